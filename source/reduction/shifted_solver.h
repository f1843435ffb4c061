#pragma once

#include "algebra/factor.h"
#include "algebra/scalar_multigrid.h"
#include "space/spatial_system.h"

#include <optional>

namespace heatwave {

/// Solves (M + shift K) x = b, by a Cholesky factorisation or by multigrid, whichever is cheaper.
/// It keeps what it made for the last shift.
class ShiftedSolver {
public:
  explicit ShiftedSolver(const SpatialSystem &system) : system(system) {}

  /// Collective. Replaces b by x, to at least this relative accuracy.
  void solve(double shift, Values &x, double accuracy = 1e-14);

  /// The shift that is already set up, if that is near enough to `wanted`; else `wanted`.
  double nearest_shift(double wanted) const;

  bool factorises() const { return system.costs->prefers_cholesky(surplus); }

  /// Frees what solve() has kept.
  void clear();

private:
  const SpatialSystem &system;
  double kept_shift = 0;
  double surplus = 0; ///< The iterations that multigrid has taken beyond the usual.
  std::unique_ptr<RealFactor> factor;
  std::optional<ScalarMultigrid> multigrid;
};

} // namespace heatwave
