#pragma once

#include "evolution/evolution.h"
#include "noise/increments.h"
#include "noise/noise_grid.h"
#include "noise/process.h"
#include "space/point_values.h"

namespace heatwave {

/// What the parts of a stochastic solve share. They compute u less its mean, which is the response
/// to the noise alone: the equation is linear.
struct StochasticProblem {
  Workshop &workshop;
  const TimeProblem &time; ///< With at least one output time.
  const NoiseSettings &settings;
  const Process &process;
  const PointValues &probes;

  /// Fills in the rows of constrained nodes, which a variance cannot interpolate afterwards.
  std::function<void(Matrix &)> apply_constraints;

  /// The load of a unit point source at a probe.
  Values point_load(std::size_t probe) const
  {
    Values load = probes.functional(probe);
    for (std::size_t i = 0; i < load.size(); ++i)
      if (workshop.system.is_fixed[i])
        load[i] = 0;
    return load;
  }

  const Communicator &communicator() const { return workshop.system.communicator(); }

  const Values &times() const { return time.output_times; }

  std::size_t n_rows() const { return workshop.system.n_rows(); }
};

/// The probes' response to a unit increment of each of this rank's processes, by lag: for each of
/// NoiseGrid::lags, a matrix with a row for each probe.
using ResponseTable = std::vector<Matrix>;

} // namespace heatwave
