#pragma once

#include "evolution/discrete_problem.h"
#include "noise/fluctuation.h"

#include <heatwave/noise/noise.h>

namespace heatwave {

/// The stochastic problem for a discrete one, its noise and some probes, which must all outlive it.
template <int dim>
StochasticProblem stochastic_problem(DiscreteProblem<dim> &discrete, const NoiseSettings &settings,
                                     const Process &process, const PointValues &probes)
{
  return {discrete.coupled,
          discrete.forcing,
          discrete.time,
          settings,
          process,
          probes,
          [&discrete](Matrix &rows) { discrete.space.nodes.apply_constraints(rows); },
          [&discrete]() -> const CoupledSpace & { return discrete.adjoint(); }};
}

/// Joins the mean at the probes, at one output time, with the fluctuation about it.
std::vector<PointStatistics> point_statistics(const Fluctuation &fluctuation, std::size_t time,
                                              const Values &mean);

} // namespace heatwave
