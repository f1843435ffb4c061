#pragma once

#include "algebra/hierarchy.h"
#include "algebra/single_pencil.h"

namespace heatwave {

/// Damped sweeps with the gamma preconditioner on one level of a V-cycle, in single precision. Each
/// is one pass over the matrices. All members are collective.
class Smoother {
public:
  /// One for each sweep of start() and of finish().
  struct Dampings {
    Values before, after;
  };

  /// For M X + sum of K_j X A_j^T.
  Smoother(const Hierarchy::Level &level, const std::vector<Matrix> &a, Dampings dampings);

  /// Sweeps from X = 0 with the right-hand side `b`, and gives the residual that is left.
  void start(const double *b, double *residual);

  /// Adds `x` to X, sweeps again, and writes X there.
  void finish(double *x);

private:
  /// Has `use(begin, end, rows)` work on one range of the residual after another.
  template <typename Use>
  void for_residual(const Use &use);

  void sweep(double damping);

  const Pattern &pattern;
  const SinglePencil &pencil;
  Dampings dampings;
  const std::size_t n,
      width; ///< Of a row, in numbers and in Lanes. What fills the last is never used.

  /// Transposed: each A_j times its K_j's unit, and for each group of rows the inverse of gamma.
  std::vector<Lanes> couplings, inverses;

  double unit = 1;                           ///< Of the following.
  std::vector<Lanes> &load, &present, &next; ///< The rows of b over M_ii, and X with its ghosts.
};

} // namespace heatwave
