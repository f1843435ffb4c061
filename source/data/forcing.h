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

  /// The loads' effects refer to their signals.
  Forcing(const Forcing &) = delete;
  Forcing &operator=(const Forcing &) = delete;

  /// Nodal values with those of the Dirichlet nodes at time t added.
  Values with_lift(Values u, double t) const;

  /// Adds their L2 coefficients on a slab to `coefficients`, which may have no rows until then.
  void add_lift(Interval slab, Matrix &coefficients) const;

  /// Collective. The nodal values at t = 0: the L2 projection of the initial value.
  Values initial_value() const;

  bool switches_at(double t) const;

  /// Collective. How u changes in an instant at t = 0 or where a Dirichlet value jumps, but for the
  /// Dirichlet nodes themselves.
  std::optional<Values> instant_change(double t) const;

  /// The moving sources and the nonlinear terms.
  std::vector<const PointFunction *> sampled() const;

  /// Where to look at those of them that are callables.
  Values search_times(const TimeProblem &problem) const;

  /// What the data tell of one field.
  struct OfField {
    DataDefect data_defect;    ///< Of the loads.
    Extent dirichlet_values;   ///< Over all times.
    Extent start_values;       ///< Those, and roughly the initial value.
    double least_response = 0; ///< The sources are all but sure to change it by this much.
  };

  std::vector<Load> loads;
  std::vector<OfField> fields;
  std::vector<const PointFunction *> moving; ///< Sources that do not separate.
  bool is_sampled = false;                   ///< There are such sources or nonlinear terms.
  Values switches;   ///< Ascending times at which a datum or a coefficient jumps or has a kink.
  double defect = 0; ///< The relative error of data too rough to separate.

private:
  void add(const std::vector<Response> &responses, Signal signal);
  Values instant_load(double t) const;
  void measure_values();
  void measure_effects(const TimeProblem &problem, std::size_t field);

  const SpatialSystem &system;

  std::vector<Matrix> lifts; ///< For each load.
};

} // namespace heatwave
