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
  /// Has `use(begin, end, rows)` work on one range of the residual after another.
  template <typename Use>
  void for_residual(const Use &use);

  void sweep(double damping);
  void sweep_from_zero(const double *b, const Values &sweeps);
  void add_to(double *x) const;

  const Pencil &exact;
  const SinglePencil &pencil;
  std::vector<Matrix> a;
  Dampings dampings;
  bool is_stiff;
  const std::size_t n,
      width; ///< Of a row, in numbers and in Lanes. Its padding is never used.

  /// Transposed: each A_j times its K_j's unit, and for each group of rows the inverse of gamma.
  std::vector<Lanes> couplings, inverses;

  double unit = 1; ///< Of `load`, `present` and `next`.
  Lanes *load = nullptr, *present = nullptr,
        *next = nullptr; ///< The rows of b over M_ii, and X with its ghosts.
};

} // namespace heatwave
