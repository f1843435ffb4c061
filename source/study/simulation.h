#pragma once

#include "app/checkpoint.h"
#include "app/domain.h"
#include "app/recorder.h"
#include "app/run.h"
#include "evolution/model.h"

#include <heatwave/noise/noise.h>

namespace heatwave::app {

/// One solve on one mesh, with its output. All members are collective.
template <int dim>
class Simulation {
public:
  /// Assembles, and so makes the last checks of the input. It touches no file.
  Simulation(Run &run, const Domain<dim> &domain, const Problem<dim> &problem,
             const Settings &settings);

  /// Solves, and fills in the run's summary. Files are written only if `writes_output`.
  /// `use_slab` sees the coefficients of every slab, Dirichlet values included.
  void solve(bool writes_output, const std::function<void(const Piece &)> &use_slab = {});

  const Discretization<dim> &space() const { return model.space; }

  /// After solve(): the deterministic solution at the last output time.
  FieldVector last_solution() const { return model.space.nodes.complete(last_values); }

private:
  bool has_checkpoints() const;
  Identity identity() const;
  std::optional<Archive> find_checkpoint() const;
  void save(Evolution &evolution, bool is_final);
  void march(Evolution &evolution, bool writes_output,
             const std::function<void(const Piece &)> &use_slab);

  Run &run;
  const Parameters &parameters;
  const Domain<dim> &domain;
  Model<dim> model;
  Recorder<dim> recorder;
  std::optional<Noise<dim>> noise;
  std::optional<Process> process;
  std::optional<Fluctuation> fluctuation;
  Values last_values;
  double output_seconds = 0;
};

/// Collective. Runs a convergence study, which refines `domain`.
template <int dim>
void run_study(Run &run, Domain<dim> &domain, const Problem<dim> &problem);

} // namespace heatwave::app
