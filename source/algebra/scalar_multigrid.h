#pragma once

#include "algebra/gauss_seidel.h"
#include "algebra/v_cycle.h"

namespace heatwave {

/// Solves (M + shift K) x = b by conjugate gradients, with a V-cycle of Gauss-Seidel sweeps.
class ScalarMultigrid {
public:
  /// Collective.
  ScalarMultigrid(const Hierarchy &hierarchy, double shift);

  /// Collective. Replaces b by x. It stops once the largest |residual_i| / M_ii has fallen by the
  /// factor `reduction`.
  void solve(Values &x, double reduction);

  /// Collective. One V-cycle.
  void precondition(const double *r, double *z) { cycle.apply(r, z); }

  unsigned int n_iterations = 0; ///< Of all solves.

private:
  const Pencil &pencil; ///< The finest.
  std::vector<Matrix> shift;
  Values masses;                 ///< The diagonal of M.
  GaussSeidel *finest = nullptr; ///< Set if its products can serve.
  double least_reduction;        ///< What one pass with those can gain.
  VCycle cycle;
};

} // namespace heatwave
