#pragma once

#include "evolution/time_integrator.h"
#include "noise/increments.h"
#include "noise/noise_grid.h"
#include "noise/process.h"
#include "reduction/krylov_spaces.h"
#include "space/point_values.h"

namespace heatwave {

/// What the parts of a stochastic solve share. They compute u less the solution without noise. For
/// a linear equation that is the response to the noise alone.
struct StochasticProblem {
  const CoupledSpace &space;
  const Forcing &forcing;
  const TimeProblem &time; ///< With at least one output time.
  const NoiseSettings &settings;
  const Process &process;
  const PointValues &probes;

  /// Fills in the rows of constrained nodes, which a variance cannot interpolate afterwards.
  std::function<void(Matrix &)> apply_constraints;

  /// The space with the transposed matrices, on which a probe's point load gives its response to
  /// all loads.
  std::function<const CoupledSpace &()> adjoint;

  /// All resolvents are computed with one factorisation.
  std::shared_ptr<KrylovSpaces> spaces = std::make_shared<KrylovSpaces>();

  /// The values of u at the probes, for each column.
  template <typename Array>
  Array at_probes(const Array &all) const
  {
    return probes(space.system.rows.of_field(all, 0));
  }

  /// The load of a unit point source at a probe.
  Values point_load(std::size_t probe) const
  {
    Values load = space.system.rows.on_field(Matrix(probes.functional(probe)), 0).values();
    for (std::size_t i = 0; i < load.size(); ++i)
      if (space.system.rows.is_fixed[i])
        load[i] = 0;
    return load;
  }

  const Communicator &communicator() const { return space.system.communicator(); }

  bool is_linear() const { return space.system.is_linear(); }

  const Values &times() const { return time.output_times; }

  std::size_t n_rows() const { return space.system.n_rows(); }
};

/// The probes' response to a unit increment of each of this rank's processes, by lag: for each of
/// NoiseGrid::lags, a matrix with a row for each probe.
using ResponseTable = std::vector<Matrix>;

} // namespace heatwave
