#pragma once

#include "base/log.h"
#include "coupled/cholesky.h"
#include "coupled/multigrid.h"

#include <set>

namespace heatwave {

/// The costly things that all solves on one mesh share, each made when it is first needed.
class Workshop {
public:
  using DirectFactory = std::function<PreconditionerPointer(const Matrix &a)>;

  /// Collective.
  Workshop(const SpatialSystem &system, DirectFactory make_direct, Log log);

  const Hierarchy &hierarchy();

  /// Whether solve_shifted() factorises. If not, it iterates with multigrid.
  bool factorises() const;

  /// Collective. Solves (M + shift K) x = b in place, and keeps what it made for this shift.
  void solve_shifted(double shift, Values &x);

  /// The shift that is already set up, if that is near enough to `wanted`; else `wanted`.
  double nearest_shift(double wanted) const;

  /// Frees what solve_shifted() has kept.
  void forget_shift();

  /// Logs a line unless it has been logged before.
  void note_once(const std::string &line);

  const SpatialSystem &system;
  const DirectFactory make_direct;
  const Log log;
  const FactorCost factor_cost;
  const double memory;          ///< Usable bytes.
  const double stiffness_ratio; ///< Of the pencil.

private:
  std::set<std::string> noted;
  std::optional<Hierarchy> levels;
  double kept_shift = 0;
  std::optional<Cholesky> cholesky;
  std::optional<Multigrid> multigrid;
};

} // namespace heatwave
