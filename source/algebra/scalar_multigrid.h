#pragma once

#include "algebra/factor.h"
#include "algebra/gauss_seidel.h"
#include "algebra/hierarchy.h"

namespace heatwave {

/// Solves (M + shift K) x = b by conjugate gradients with a V-cycle.
class ScalarMultigrid {
public:
  /// Collective.
  ScalarMultigrid(const Hierarchy &hierarchy, double shift);

  /// Collective. Replaces b by x, with each row of the residual over its mass reduced by this
  /// factor.
  void solve(Values &x, double reduction);

private:
  struct Level {
    GaussSeidel smoother;
    Values b, x, residual;
  };

  void cycle(std::size_t index);

  const Hierarchy &hierarchy;
  Values entries, masses; ///< On the finest level: those of M + shift K, and the diagonal of M.
  std::vector<Level> levels;
  std::unique_ptr<RealFactor> coarsest;
};

} // namespace heatwave
