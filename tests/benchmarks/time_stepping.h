#pragma once

#include "evolution/time_integrator.h"

// Time stepping for the workloads, on heatwave's own matrices and loads. The times must lie on the
// steps.
namespace heatwave::benchmark {

/// The nodal values at each output time.
using Trajectory = std::vector<Values>;

/// heatwave's own, which the baselines are compared with.
Trajectory trajectory_of(TimeIntegrator &integrator);

/// M (u - g) + a * (K u - F(t, u)) = 0 with the power kernel, where F is extrapolated in u.
class Stepping {
public:
  Stepping(const SpatialSystem &system, const Forcing &forcing, double alpha, Values times);

  /// Corrected BDF2 convolution quadrature.
  Trajectory bdf2(std::size_t n_steps) const;

  /// BDF2 for alpha = 1 and any terms, corrected after each switch, with one factorisation.
  /// Nonlinear terms are extrapolated and then corrected, `n_passes` in all. The factor has their
  /// slopes at the start, times `margin`.
  Trajectory bdf2_for_heat(std::size_t n_steps, int n_passes, double margin) const;

  /// The L1 scheme for alpha < 1, on steps that are graded for its full order up to the first
  /// output time.
  Trajectory l1(std::size_t n_steps) const;

  /// The modified equation scheme of fourth order, for alpha = 2, a lumped M and no initial value.
  Trajectory explicit_wave(std::size_t n_steps) const;

  /// In seconds.
  struct ImplicitCosts {
    double factorisation, step, history_of_a_step;
  };

  ImplicitCosts implicit_costs() const;

private:
  Values load(double t, const Values &u) const;
  double history_cost() const;

  const SpatialSystem &system;
  const Forcing &forcing;
  double alpha;
  Values times, g;
};

} // namespace heatwave::benchmark
