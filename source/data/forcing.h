#pragma once

#include "equation/time_problem.h"
#include "space/spatial_system.h"
#include "time/right_hand_side.h"

namespace heatwave {

/// All data of a problem as products of nodal vectors and piecewise polynomials in time. In this
/// form an expression is evaluated a few dozen times, however many slabs there are.
class Forcing {
public:
  /// Collective.
  Forcing(const SpatialSystem &system, const TimeProblem &problem);

  /// An initial value alone, given as its load.
  Forcing(const SpatialSystem &system, Values initial_load, double end_time);

  /// Adds the values of the Dirichlet nodes at time t to `u`.
  void add_lift(double t, Values &u) const;

  /// Adds their L2 coefficients on a slab to `coefficients`, which may have no rows until then.
  void add_lift(Interval slab, Matrix &coefficients) const;

  /// Collective. The nodal values at t = 0: the L2 projection of the initial value.
  Values initial_value() const;

  std::vector<Load> loads;
  std::vector<const PointFunction *> moving; ///< Sources that do not separate.
  bool is_sampled = false;                   ///< There are such sources or nonlinear terms.
  Values switches;   ///< Ascending times at which a datum or a coefficient jumps or has a kink.
  double defect = 0; ///< The relative error of data too rough to separate.
  double largest_lift = 0; ///< The largest Dirichlet value.

private:
  void add(const std::vector<Response> &responses, Signal signal);

  const SpatialSystem &system;

  std::vector<Matrix> lifts; ///< For each load.
};

} // namespace heatwave
