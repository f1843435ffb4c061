#pragma once

#include "evolution/model.h"
#include "noise/fluctuation.h"

#include <heatwave/noise/noise.h>

namespace heatwave {

/// The stochastic problem for a model, its noise and some probes, which must all outlive it.
template <int dim>
StochasticProblem stochastic_problem(Model<dim> &model, const NoiseSettings &settings,
                                     const Process &process, const PointValues &probes)
{
  return {model.workshop, model.time,
          settings,       process,
          probes,         [&model](Matrix &rows) { model.space.nodes.apply_constraints(rows); }};
}

/// Joins the mean at the probes, at one output time, with the fluctuation about it.
std::vector<PointStatistics> point_statistics(const Fluctuation &fluctuation, std::size_t time,
                                              const Values &mean);

} // namespace heatwave
