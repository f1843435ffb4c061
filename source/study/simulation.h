#pragma once

#include "adaptivity/adapt.h"
#include "adaptivity/observers.h"
#include "mesh/domain.h"
#include "output/checkpoint.h"
#include "output/recorder.h"
#include "study/front_end.h"

#include <heatwave/noise/noise.h>

namespace heatwave {

/// The checkpoint that a run is to resume from.
struct Saved {
  /// Collective. None if the run does not resume, or has no checkpoint.
  static std::optional<Saved> find(const FrontEnd &front, const Parameters &parameters);

  Archive state;
  std::optional<Adapted> adapted; ///< The mesh that Space/Tolerance has made.
};

/// One solve on one mesh, with its output. All members are collective.
template <int dim>
class Simulation {
public:
  /// Assembles, and so makes the last checks of the input. It touches no file.
  Simulation(const FrontEnd &front, const Parameters &parameters, const RefinableMesh<dim> &mesh,
             const BoundaryNames &boundaries, const Problem<dim> &problem, const Settings &settings,
             Summary &summary);

  /// Solves, and fills in the summary. Files are written only if `writes_output`.
  /// `use_slab` sees the coefficients of every slab, Dirichlet values included.
  void solve(bool writes_output, const std::function<void(const Piece &)> &use_slab = {});

  /// Before solve(): the checkpoint to go on from, and what has made the mesh.
  std::optional<Saved> saved;
  std::optional<Adapted> adapted;

  /// After solve() with the estimate on.
  ObservedFields observed() const { return observer->result(summary.report); }

  const Discretization<dim> &space() const { return discrete.space; }

  /// After solve(): the deterministic u at the last output time.
  FieldVector last_solution() const
  {
    return discrete.space.nodes.complete(space().system.rows.of_field(last_values, 0));
  }

private:
  void resume(TimeIntegrator &integrator);
  void save(TimeIntegrator &integrator, bool is_final);
  void solve_slabs(TimeIntegrator &integrator, bool writes_output,
                   const std::function<void(const Piece &)> &use_slab);

  Log interruptible_log();

  bool is_interruptible = false;
  const FrontEnd &front;
  const Parameters &parameters;
  Summary &summary;
  RefinableMesh<dim> mesh;
  DiscreteProblem<dim> discrete;
  std::optional<Observers> observer;
  Recorder<dim> recorder;
  std::function<std::vector<Values>()> paths_by_groups;
  std::optional<Noise<dim>> noise;
  std::optional<Process> process;
  std::optional<Fluctuation> fluctuation;
  Values last_values;
  double output_seconds = 0;
};

} // namespace heatwave
