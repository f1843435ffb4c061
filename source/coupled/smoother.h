#pragma once

#include "algebra/decompositions.h"
#include "algebra/single_pencil.h"
#include "algebra/v_cycle.h"

namespace heatwave {

/// Damped sweeps with the gamma preconditioner on one level of a V-cycle, in single precision. Each
/// is one pass over the matrices. All members are collective.
class GammaSmoother : public Smoother {
public:
  /// One for each sweep of start() and of finish().
  struct Dampings {
    Values before, after;
  };

  /// For M X + sum of K_j X A_j^T.
  GammaSmoother(const Hierarchy::Level &level, const SchurForm &form, Dampings dampings);

  void start(const double *b, double *residual) override;
  void finish(const double *b, double *x) override;

private:
  /// Computes the residual a few rows at a time, and calls `use(begin, end, rows)` for each range.
  template <typename Use>
  void for_residual(const Use &use);

  void sweep(double damping);
  void sweep_from_zero(const double *b, const Values &sweeps);
  void add_to(double *x) const;

  const Pencil &exact;
  const SinglePencil &pencil;
  std::vector<Matrix> a;
  Dampings dampings;
  bool is_stiff;           ///< Whether finish() keeps X in double precision.
  const std::size_t n;     ///< The numbers in a row.
  const std::size_t width; ///< The Lanes that hold them. The padding is never used.

  /// Transposed: each A_j times its K_j's unit, and for each group of rows the inverse of gamma.
  std::vector<Lanes> couplings, inverses;

  double unit = 1;          ///< The arrays below hold their values divided by this.
  Lanes *load = nullptr;    ///< The rows of b, each over its M_ii.
  Lanes *present = nullptr; ///< X, with its ghosts.
  Lanes *next = nullptr;    ///< Where a sweep writes the new X.
};

} // namespace heatwave
