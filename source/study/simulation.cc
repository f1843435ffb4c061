#include "study/simulation.h"

#include "base/rank_groups.h"
#include "base/stopwatch.h"
#include "input/problem.h"
#include "mesh/domain.h"
#include "noise/statistics.h"
#include "output/mesh_parts.h"
#include "output/refined_mesh.h"
#include "study/stop_signals.h"

#include <fmt/ranges.h>

#include <utility>

namespace heatwave {
namespace {

/// Whether a last checkpoint is small, or adds little to the time that the solve took.
bool is_cheap(double bytes, double solve_seconds)
{
  return bytes < 10e6 * std::max(1., solve_seconds);
}

/// Leaves a slab unsolved, so that the run can stop at once.
struct SlabAbandoned {};

/// Runs `work` and adds its time to `seconds`.
void timed(double &seconds, const std::function<void()> &work)
{
  const Stopwatch clock;
  work();
  seconds += clock.seconds();
}

/// Collective. All samples of a nonlinear problem, each solved by a group of ranks on its own copy
/// of the mesh. None if there would be one group.
template <int dim>
std::vector<Values> paths_in_groups(const FrontEnd &front, const Parameters &parameters,
                                    const Refinement &refinement, const Problem<dim> &problem,
                                    const Settings &settings, double n_unknowns)
{
  const std::size_t n_samples = parameters.noise->samples;
  const RankGroups groups(front.comm, RankGroups::size_for(front.comm, n_samples, n_unknowns));
  if (groups.count() == 1)
    return {};
  MeshDescription description = parameters.mesh;
  if (description.cells)
    complete_cells(groups.all, *description.cells, groups.own.is_root());
  description.stays = true;
  if (parameters.space.tolerance)
    description.refinement = refinement;
  const Domain<dim> domain(groups.own, description);
  Log log;
  log.progress = front.log.progress;
  DiscreteProblem<dim> discrete(domain.mesh(), problem, settings, log);
  const Noise<dim> noise = make_noise<dim>(parameters);
  const Process process = make_process(discrete.space, noise);
  const PointValues probes(discrete.space.nodes, to_points<dim>(parameters.output.probes));
  const StochasticProblem stochastic = stochastic_problem(discrete, noise, process, probes);
  return groups.share(n_samples, path_at_probes(stochastic));
}

bool has_checkpoint(const Communicator &comm, const Parameters &parameters)
{
  return comm.any(comm.is_root() &&
                  std::filesystem::exists(parameters.output.directory / "checkpoint"));
}

} // namespace

std::optional<Saved> Saved::find(const FrontEnd &front, const Parameters &parameters)
{
  if (!front.resume || !has_checkpoint(front.comm, parameters))
    return std::nullopt;
  Saved saved{
      read_checkpoint(front.comm, parameters.output.directory / "checkpoint", parameters.entries),
      {}};
  if (saved.state.version >= 4)
    saved.state(saved.adapted);
  return saved;
}

template <int dim>
Simulation<dim>::Simulation(const FrontEnd &front, const Parameters &parameters,
                            const RefinableMesh<dim> &mesh, const BoundaryNames &boundaries,
                            const Problem<dim> &problem, const Settings &settings, Summary &summary)
    : front(front), parameters(parameters), summary(summary), mesh(mesh),
      discrete(*mesh.cells, problem, settings, interruptible_log(),
               parameters.study.refine == Parameters::Study::Refine::none &&
                       !parameters.space.tolerance
                   ? front.shared
                   : nullptr),
      recorder(discrete, parameters)
{
  if (parameters.noise) {
    noise = make_noise<dim>(parameters);
    process = make_process(discrete.space, *noise);
    check_noise(stochastic_problem(discrete, *noise, *process, recorder.probe_values()),
                recorder.needs());
    if (!discrete.space.system.is_linear() &&
        parameters.study.refine == Parameters::Study::Refine::none)
      paths_by_groups = [this, problem, settings] {
        return paths_in_groups(this->front, this->parameters, this->mesh.refinement, problem,
                               settings,
                               static_cast<double>(discrete.space.system.pencil.halo.n_global()));
      };
    if (!settings.fluxes.empty())
      front.log.warn("Output/Fluxes: they are those of the solution without noise.");
  }
  if (settings.space.estimate)
    observer.emplace(discrete, problem.outputs,
                     Viewing::of_outputs(settings.output_times, problem.end_time));
  summary = {};
  summary.n_cells = mesh.cells->n_global_active_cells();
  summary.degree = settings.space.degree;
  summary.viscosity = settings.space.viscosity.value_or(0);
  summary.n_nodes = discrete.space.nodes.halo.n_global();
  summary.n_fields = discrete.space.system.n_fields();
  discrete.time.log.note(fmt::format("Space: {}D, {} cells of degree {}, {} nodes", dim,
                                     summary.n_cells, settings.space.degree, summary.n_nodes));
  if (summary.n_fields > 1)
    front.log.note(
        fmt::format("Fields: {}; the problem is {}", fmt::join(discrete.space.system.names, ", "),
                    discrete.space.system.is_linear() ? "linear" : "solved by Newton's method"));
  for (const std::string &line : describe_parts(discrete.space.nodes, parameters.mesh, boundaries))
    front.log.note(line);
  if (const auto probe = recorder.probe_values().first_on_contact(discrete.space.nodes.rows))
    front.log.warn(
        fmt::format("Output/Probes: the one at {} lies on a contact, and shows the value of either "
                    "side. Move it a little into the side that you mean.",
                    to_text(parameters.output.probes[*probe], dim)));
  const std::set<unsigned int> materials = material_ids(*mesh.cells);
  for (const auto &[id, entry] : *parameters.symbols.compared_materials)
    if (std::none_of(materials.begin(), materials.end(),
                     [wanted = id](double has) { return has == wanted; }))
      front.log.warn(fmt::format(
          "{} compares with the material {}, which the mesh lacks. It has {}.", entry, id,
          fmt::join(some_of(std::vector(materials.begin(), materials.end()), 20), ", ")));
  if (discrete.forcing.defect > 1e-6)
    front.log.warn(
        fmt::format("the source or boundary data are too rough in time to follow exactly; "
                    "their mean relative error is {:.0e}.",
                    discrete.forcing.defect));
}

template <int dim>
Log Simulation<dim>::interruptible_log()
{
  Log log = front.log;
  log.poll = [this] {
    if (is_interruptible && front.comm.any(StopSignals::is_raised()))
      throw SlabAbandoned();
  };
  return log;
}

template <int dim>
void Simulation<dim>::save(TimeIntegrator &integrator, bool is_final)
{
  const Path path = parameters.output.directory / "checkpoint";
  using AtEnd = Parameters::Checkpoint::AtEnd;
  const AtEnd at_end = parameters.checkpoint.at_end;
  const double bytes =
      8. * static_cast<double>(integrator.n_history_vectors() * summary.n_nodes * summary.n_fields);
  if (is_final &&
      (at_end == AtEnd::never ||
       (at_end == AtEnd::automatic && !front.comm.any(is_cheap(bytes, summary.solve_seconds))))) {
    front.comm.on_root([&] { std::filesystem::remove(path); });
    return;
  }
  Archive state;
  state(adapted);
  integrator.save(state);
  state(last_values, recorder);
  if (observer)
    state(*observer);
  write_checkpoint(front.comm, path, parameters.entries, state);
}

template <int dim>
void Simulation<dim>::resume(TimeIntegrator &integrator)
{

  saved->state(last_values, recorder);
  // A run without the estimate has left none.
  const bool was_observed = !saved->state.is_at_end();
  if (observer && was_observed)
    saved->state(*observer);
  else if (observer && !parameters.output.peaks.empty())
    throw InputError("Space/Estimate: the checkpoint was written without it, and it cannot take up "
                     "the peaks now. Set it to false, or run without --resume.");
  saved.reset();
  const Values written = recorder.written_times();
  integrator.add_earlier_outputs(written);
  front.open_folder();
  front.log.note(fmt::format("Resumed at t = {:.6g}", integrator.time()));
  if (observer && !observer->has_rows() && !written.empty() && written.back() > 0 && !adapted)
    front.log.note("The error in space is estimated for the output times from here on.");
}

template <int dim>
void Simulation<dim>::solve_slabs(TimeIntegrator &integrator, bool writes_output,
                                  const std::function<void(const Piece &)> &use_slab)
{
  const auto observe = [&](double t, const Values &u) {
    timed(output_seconds, [&] {
      if (t == parameters.output.times.back())
        last_values = u;
      if (writes_output)
        recorder.record(t, u, integrator.slab(), integrator.fluxes(),
                        fluctuation ? &*fluctuation : nullptr);
    });
  };

  std::optional<StopSignals> signals;
  if (parameters.checkpoint.is_possible)
    signals.emplace();
  for (Stopwatch since_checkpoint; !integrator.is_done();) {
    is_interruptible = signals.has_value();
    try {
      const Piece &slab = integrator.step(observe);
      if (writes_output)
        timed(output_seconds, [&] { recorder.follow_peaks(slab, slab.interval.end); });
      if (observer)
        timed(output_seconds, [&] { observer->see(slab, integrator.fluxes()); });
      if (use_slab)
        timed(output_seconds, [&] {
          Piece whole = slab;
          discrete.forcing.add_lift(slab.interval, whole.coefficients);
          use_slab(whole);
        });
    } catch (const SlabAbandoned &) {
      // The checkpoint is of the slab before.
    }
    is_interruptible = false;
    summary.report = integrator.report();
    const bool must_stop = front.comm.any(StopSignals::is_raised());
    const bool is_due =
        front.comm.any(since_checkpoint.seconds() >= parameters.checkpoint.interval);
    if (!parameters.checkpoint.is_possible || !(must_stop || is_due) || integrator.is_done())
      continue;
    timed(output_seconds, [&] {
      StopSignals::acknowledge();
      recorder.flush();
      front.save_log();
      save(integrator, false);
    });
    if (must_stop)
      throw Interrupted(fmt::format(
          "Stopped at t = {:.6g}, with a checkpoint. Continue with --resume.", integrator.time()));
    since_checkpoint = {};
  }
}

template <int dim>
void Simulation<dim>::solve(bool writes_output, const std::function<void(const Piece &)> &use_slab)
{

  if (!saved)
    front.open_folder();

  const Stopwatch clock;
  if (noise) {
    FluctuationParts parts = recorder.needs();
    if (paths_by_groups)
      parts.known_paths = paths_by_groups();
    fluctuation = compute_fluctuation(
        stochastic_problem(discrete, *noise, *process, recorder.probe_values()), parts);
  }
  TimeIntegrator integrator(discrete.coupled, discrete.forcing, discrete.time,
                            saved ? &saved->state : nullptr);
  summary.report = integrator.report();
  bool has_earlier_output = saved.has_value();
  if (saved)
    resume(integrator);
  if (writes_output && (adapted || parameters.mesh.refinement))
    write_refined_mesh(mesh, parameters.output.directory);
  try {
    do {
      if (integrator.time() == 0 && std::exchange(has_earlier_output, false))
        front.keep_output();
      if (writes_output && integrator.time() == 0)
        recorder.start();
      // A checkpoint of the pass before would count on rows that are gone.
      if (integrator.time() == 0 && parameters.checkpoint.is_possible &&
          has_checkpoint(front.comm, parameters))
        save(integrator, false);
      solve_slabs(integrator, writes_output, use_slab);
    } while (integrator.start_over());
  } catch (const ConvergenceError &) {
    recorder.flush();
    summary.report = integrator.report();
    summary.solve_seconds = clock.seconds() - output_seconds;
    throw;
  }
  summary.report = integrator.report();
  summary.solve_seconds = clock.seconds() - output_seconds;

  recorder.flush();
  if (parameters.checkpoint.is_possible)
    save(integrator, true);
  if (parameters.reference.type != Parameters::Reference::Type::none)
    summary.errors = error_norms<dim>(discrete.space.nodes, last_solution(),
                                      Reference<dim>(parameters, parameters.output.times.back()));
  for (const auto *list :
       {&parameters.output.integrals, &parameters.output.means, &parameters.output.peaks})
    for (const auto &[name, expression] : *list)
      for (const std::string &warning : expression.warnings(integrator.values()))
        front.log.warn(warning);
  summary.failure = integrator.shortfall();
  summary.has_converged = summary.failure.empty();
}

template class Simulation<1>;
template class Simulation<2>;
template class Simulation<3>;

} // namespace heatwave
