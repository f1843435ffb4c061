#pragma once

#include "algebra/factor.h"
#include "algebra/gauss_seidel.h"
#include "algebra/hierarchy.h"

namespace heatwave {

/// Solves (M + shift K) x = b by conjugate gradients, with a V-cycle of Gauss-Seidel sweeps.
class ScalarMultigrid {
public:
  /// Collective.
  ScalarMultigrid(const Hierarchy &hierarchy, double shift);

  /// Collective. Replaces b by x. It stops once the largest |residual_i| / M_ii has fallen by about
  /// the factor `reduction`.
  void solve(Values &x, double reduction);

  /// Collective. Applies one V-cycle to x.
  void precondition(Values &x) const { cycle(0, x); }

  unsigned int n_iterations = 0; ///< Of all solves.

private:
  void cycle(std::size_t level, Values &x) const;

  /// y = (G + W C W^T) x, in the terms of GaussSeidel.
  void between_sweeps(std::size_t level, const Values &x, Values &y) const;

  void solve_in_single_precision(Values &x, double reduction);
  void solve_in_double_precision(Values &x, double reduction);

  const Pencil &pencil; ///< The finest.
  std::vector<Matrix> shift;
  Values masses;          ///< The diagonal of M.
  double least_reduction; ///< What one solve in single precision can gain.
  std::vector<GaussSeidel> levels;
  std::unique_ptr<RealFactor> coarsest;
};

} // namespace heatwave
