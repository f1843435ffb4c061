#pragma once

#include "evolution/discrete_problem.h"
#include "mesh/domain.h"
#include "output/checkpoint.h"
#include "output/recorder.h"
#include "study/front_end.h"

#include <heatwave/noise/noise.h>

namespace heatwave {

/// One solve on one mesh, with its output. All members are collective.
template <int dim>
class Simulation {
public:
  /// Assembles, and so makes the last checks of the input. It touches no file.
  Simulation(const FrontEnd &front, const Parameters &parameters, const Domain<dim> &domain,
             const Problem<dim> &problem, const Settings &settings, Summary &summary);

  /// Solves, and fills in the summary. Files are written only if `writes_output`.
  /// `use_slab` sees the coefficients of every slab, Dirichlet values included.
  void solve(bool writes_output, const std::function<void(const Piece &)> &use_slab = {});

  const Discretization<dim> &space() const { return discrete.space; }

  /// After solve(): the deterministic solution at the last output time.
  FieldVector last_solution() const { return discrete.space.nodes.complete(last_values); }

private:
  bool has_checkpoint() const;
  std::optional<Archive> find_checkpoint() const;
  void save(TimeIntegrator &integrator, bool is_final);
  void solve_slabs(TimeIntegrator &integrator, bool writes_output,
                   const std::function<void(const Piece &)> &use_slab);

  Log interruptible_log();

  bool is_interruptible = false;
  const FrontEnd &front;
  const Parameters &parameters;
  Summary &summary;
  DiscreteProblem<dim> discrete;
  Recorder<dim> recorder;
  std::optional<Noise<dim>> noise;
  std::optional<Process> process;
  std::optional<Fluctuation> fluctuation;
  Values last_values;
  double output_seconds = 0;
};

} // namespace heatwave
