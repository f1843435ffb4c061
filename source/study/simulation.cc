#include "app/simulation.h"

#include "app/problem_setup.h"
#include "noise/noisy_model.h"

#include <fmt/core.h>

namespace heatwave::app {
namespace {

/// Whether a last checkpoint is small, or adds little to the time that the solve took.
bool is_cheap(double bytes, double solve_seconds)
{
  return bytes < 10e6 * std::max(1., solve_seconds);
}

/// Runs `work` and adds its time to `seconds`.
void timed(double &seconds, const std::function<void()> &work)
{
  const Stopwatch clock;
  work();
  seconds += clock.seconds();
}

} // namespace

template <int dim>
Simulation<dim>::Simulation(Run &run, const Domain<dim> &domain, const Problem<dim> &problem,
                            const Settings &settings)
    : run(run), parameters(run.parameters), domain(domain),
      model(domain.mesh(), problem, settings,
            run.terminal.log(parameters.study == Parameters::Study::none)),
      recorder(model.space.nodes, parameters)
{
  if (parameters.noise) {
    noise = make_noise<dim>(parameters);
    process = make_process(model.space, *noise);
    require_noise_memory(stochastic_problem(model, *noise, *process, recorder.probe_values()),
                         recorder.needs());
  }
  run.summary = {};
  run.summary.n_cells = domain.mesh().n_global_active_cells();
  run.summary.n_nodes = model.space.nodes.halo.n_global();
  model.workshop.log.note(fmt::format("Space: {}D, {} cells of degree {}, {} nodes", dim,
                                      run.summary.n_cells, settings.space.degree,
                                      run.summary.n_nodes));
  if (model.forcing.defect > 1e-6)
    run.terminal.warn(
        fmt::format("the source or boundary data are too rough in time to follow exactly; "
                    "their mean relative error is {:.0e}.",
                    model.forcing.defect));
}

template <int dim>
bool Simulation<dim>::has_checkpoints() const
{
  return !parameters.noise && parameters.study == Parameters::Study::none;
}

template <int dim>
Identity Simulation<dim>::identity() const
{
  Identity result;
  for (const Declaration &entry : declarations()) {
    const bool may_change = entry.path == "End time" || entry.path == "Output/Times" ||
                            entry.path == "Output/Directory" ||
                            entry.path == "Time/Maximum slabs" || entry.path == "Time/Slabs" ||
                            entry.section() == "Solver" || entry.section() == "Checkpoint";
    if (!may_change)
      result[entry.path] = parameters.entries.text(entry.path);
  }
  result["Mesh/File"] = fmt::format("a file with the checksum {:08x}", domain.file_checksum);
  return result;
}

template <int dim>
std::optional<Archive> Simulation<dim>::find_checkpoint() const
{
  const Path path = parameters.directory / "checkpoint";
  if (!run.options.resume || !run.comm.any(run.comm.is_root() && std::filesystem::exists(path)))
    return std::nullopt;
  return read_checkpoint(run.comm, path, identity());
}

template <int dim>
void Simulation<dim>::save(Evolution &evolution, bool is_final)
{
  const Path path = parameters.directory / "checkpoint";
  const std::string &at_end = parameters.entries.text("Checkpoint/At end");
  const double bytes =
      8. * static_cast<double>(evolution.n_history_vectors() * run.summary.n_nodes);
  if (is_final &&
      (at_end == "false" ||
       (at_end == "auto" && !run.comm.any(is_cheap(bytes, run.summary.solve_seconds))))) {
    run.comm.on_root([&] { std::filesystem::remove(path); });
    return;
  }
  Archive state;
  evolution.save(state);
  state(last_values, recorder);
  write_checkpoint(run.comm, path, identity(), state);
}

template <int dim>
void Simulation<dim>::march(Evolution &evolution, bool writes_output,
                            const std::function<void(const Piece &)> &use_slab)
{
  const auto observe = [&](double t, const Values &u) {
    timed(output_seconds, [&] {
      if (t == parameters.times.back())
        last_values = u;
      if (writes_output)
        recorder.record(t, u, fluctuation ? &*fluctuation : nullptr);
    });
  };
  const double interval = parameters.entries.number("Checkpoint/Interval");
  for (Stopwatch since_checkpoint; !evolution.is_done();) {
    const Piece &slab = evolution.step(observe);
    run.summary.report = evolution.report();
    if (use_slab)
      timed(output_seconds, [&] {
        Piece whole = slab;
        model.forcing.add_lift(slab.interval, whole.coefficients);
        use_slab(whole);
      });
    const double urge = run.comm.max(StopSignals::is_raised()                 ? 2
                                     : since_checkpoint.seconds() >= interval ? 1
                                                                              : 0);
    if (!has_checkpoints() || urge == 0 || evolution.is_done())
      continue;
    timed(output_seconds, [&] {
      recorder.flush();
      run.save_log();
      save(evolution, false);
    });
    if (urge == 2)
      throw Interrupted(fmt::format(
          "Stopped at t = {:.6g}, with a checkpoint. Continue with --resume.", evolution.time()));
    since_checkpoint = {};
  }
}

template <int dim>
void Simulation<dim>::solve(bool writes_output, const std::function<void(const Piece &)> &use_slab)
{
  Summary &summary = run.summary;
  std::optional<StopSignals> signals;
  if (has_checkpoints())
    signals.emplace();
  std::optional<Archive> saved = find_checkpoint();
  if (!saved)
    run.open();

  const Stopwatch clock;
  if (noise)
    fluctuation = compute_fluctuation(
        stochastic_problem(model, *noise, *process, recorder.probe_values()), recorder.needs());
  Evolution evolution(model.workshop, model.forcing, model.time, saved ? &*saved : nullptr);
  summary.report = evolution.report();
  if (saved) {
    (*saved)(last_values, recorder);
    saved.reset();
    run.open();
    run.terminal.line(fmt::format("Resumed at t = {:.6g}", evolution.time()));
  }
  try {
    do {
      if (writes_output && evolution.time() == 0)
        recorder.start();
      march(evolution, writes_output, use_slab);
    } while (evolution.start_over());
  } catch (const ConvergenceError &) {
    summary.report = evolution.report();
    summary.solve_seconds = clock.seconds() - output_seconds;
    throw;
  }
  summary.report = evolution.report();
  summary.solve_seconds = clock.seconds() - output_seconds;

  recorder.flush();
  if (has_checkpoints())
    save(evolution, true);
  if (parameters.reference != Parameters::Reference::none)
    summary.errors = error_norms<dim>(model.space.nodes, last_solution(),
                                      Reference<dim>(parameters, parameters.times.back()));
  summary.failure = evolution.shortfall();
  summary.has_converged = summary.failure.empty();
}

template class Simulation<1>;
template class Simulation<2>;
template class Simulation<3>;

} // namespace heatwave::app
