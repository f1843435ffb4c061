#pragma once

#include "algebra/hierarchy.h"
#include "algebra/mumps.h"

namespace heatwave {

/// Solves (M + shift K) x = b by conjugate gradients with a V-cycle. Its time goes into reading
/// matrices, so it sums M and K once, and smooths with single precision.
class ScalarMultigrid {
public:
  /// Collective.
  ScalarMultigrid(const Hierarchy &hierarchy, double shift);

  /// Collective. Replaces b by x, with each row of the residual over its mass reduced by this
  /// factor.
  void solve(Values &x, double reduction);

private:
  struct Level {
    const Pencil &pencil;
    std::vector<float> entries; ///< Each row over its diagonal.
    Values inverse_diagonal;
    double bound; ///< On the eigenvalues of `entries`.
    Values b, x, residual;
  };

  void cycle(std::size_t index);

  const Hierarchy &hierarchy;
  Values entries, masses; ///< On the finest level.
  std::vector<Level> levels;
  Mumps<double> coarsest;
};

} // namespace heatwave
