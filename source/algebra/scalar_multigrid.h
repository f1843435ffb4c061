#pragma once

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

private:
  const Pencil &pencil;   ///< The finest.
  Values entries, masses; ///< Those of M + shift K, and the diagonal of M.
  VCycle cycle;
};

} // namespace heatwave
