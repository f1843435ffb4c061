#pragma once

#include "space/spatial_system.h"
#include "time/stepper.h"

namespace heatwave {

/// All data of a problem as products of nodal vectors and piecewise polynomials in time. In this
/// form an expression is evaluated a few dozen times, however many slabs there are.
class Forcing {
public:
  /// Collective. Separates the data on [0, end_time] to the relative `tolerance`.
  Forcing(const SpatialSystem &system, double end_time, double tolerance);

  /// An initial value alone, given as its load.
  Forcing(const Values &initial_load, double end_time);

  /// Adds the values of the Dirichlet nodes at time t to `u`.
  void add_lift(double t, Values &u) const;

  /// Adds their L2 coefficients on a slab to `coefficients`.
  void add_lift(Interval slab, Matrix &coefficients) const;

  /// M u at t = 0.
  Values initial_load() const;

  std::vector<Load> loads;
  Values switches;         ///< Ascending times at which a datum jumps or has a kink.
  double defect = 0;       ///< The relative error of data too rough to separate.
  double largest_lift = 0; ///< The largest Dirichlet value.

private:
  void add(const std::vector<Response> &responses, Signal signal, const SpatialSystem &system);

  std::vector<Matrix> lifts; ///< For each load.
};

} // namespace heatwave
