#include "study/solve_parameters.h"

#include "adaptivity/estimate.h"
#include "adaptivity/problem_on_mesh.h"
#include "base/dimensions.h"
#include "base/rank_groups.h"
#include "input/constants.h"
#include "input/problem.h"
#include "output/checkpoint.h"
#include "study/convergence.h"
#include "study/simulation.h"

#include <fmt/core.h>

namespace heatwave {
namespace {

/// The mesh of the last solve if that is the same, else a new one.
template <int dim>
std::shared_ptr<Domain<dim>> domain_for(const FrontEnd &front, const Parameters &parameters)
{
  // Before format 5, every rank had all tetrahedra, and numbered its nodes otherwise.
  constexpr std::uint64_t first_with_parts = 5;
  const bool is_study = parameters.study.refine != Parameters::Study::Refine::none;
  const auto saved =
      front.resume ? layout_of_checkpoint(front.comm, parameters.output.directory / "checkpoint")
                   : std::nullopt;
  MeshDescription description = parameters.mesh;
  description.stays = !is_study && !(saved && saved->version < first_with_parts);
  if (!front.shared || is_study)
    return std::make_shared<Domain<dim>>(front.comm, description);
  SharedWork &shared = *front.shared;
  if (const std::string signature =
          mesh_signature(parameters) + (description.stays ? "" : " shared");
      signature != shared.mesh_signature) {
    shared.mesh_signature.clear();
    shared.assembly = {};
    shared.of_other_degrees.clear();
    shared.domain = std::make_shared<Domain<dim>>(front.comm, description);
    shared.mesh_signature = signature;
  }
  return std::static_pointer_cast<Domain<dim>>(shared.domain);
}

/// The solve of one variant of a parameter file, with its error in space.
template <int dim>
class Run {
public:
  Run(const FrontEnd &front, const Parameters &parameters, const Domain<dim> &domain,
      const Problem<dim> &problem, Summary &summary)
      : front(front), parameters(parameters), boundaries(domain.boundaries()), problem(problem),
        summary(summary), mesh(domain.refinable()), settings(make_settings(parameters, boundaries))
  {
  }

  void solve()
  {
    std::optional<Saved> saved = front.validate ? std::nullopt : Saved::find(front, parameters);
    if (parameters.space.tolerance && !front.validate)
      refine(saved ? saved->adapted : std::nullopt);
    std::optional<ObservedFields> observed;
    {
      Simulation<dim> simulation(front, parameters, mesh, boundaries, problem, settings, summary);
      if (front.validate)
        return;
      if (saved)
        simulation.saved.emplace(std::move(*saved));
      simulation.adapted = adapted;
      simulation.solve(true);
      if (settings.space.estimate)
        observed = simulation.observed();
    }
    if (observed || adapted)
      judge(observed);
  }

private:
  void refine(const std::optional<Adapted> &earlier)
  {
    if (!earlier) { // Wrong input is refused before the cycles.
      const FrontEnd silent{front.comm, {}, true, false, {}, {}};
      const Simulation<dim> check(silent, parameters, mesh, boundaries, problem, settings, summary);
    }
    adapted = earlier ? earlier : adapt(problem_on(mesh, problem, settings, front.log), front.log);
    mesh = mesh.refined(adapted->refinement);
    adapted->apply_to(settings.space, settings.time);
    // A run that is resumed for other times needs an estimate for those.
    settings.space.estimate =
        adapted->times != Viewing::of_outputs(settings.output_times, problem.end_time).times;
    if (adapted->viscosity > 0 && !parameters.space.viscosity)
      front.log.note(fmt::format(
          "Space: the data jump and travel as fronts, so the viscosity is {:g} (chosen by auto)",
          adapted->viscosity));
  }

  void judge(const std::optional<ObservedFields> &observed)
  {
    const SpaceError error =
        observed ? estimate_space_error(problem_on(mesh, problem, settings, front.log,
                                                   adapted ? nullptr : front.shared),
                                        *observed, adapted.has_value())
                 : adapted->error;
    error.add_to(summary.report);
    if (parameters.noise)
      front.log.note(
          "The error in space is that of the solution without noise. It says nothing of the "
          "variance or of a path: compare those on two meshes.");
    error.tell(front.log, adapted.has_value());
    if (!adapted)
      return;
    std::string shortfall = adapted->shortfall;
    if (shortfall.empty() && error.value > *parameters.space.tolerance)
      shortfall =
          fmt::format("Space/Tolerance: the checkpoint's mesh was made for other output times, and "
                      "the error in space is now {}. Run without --resume.",
                      error.description());
    if (summary.has_converged && !shortfall.empty()) {
      summary.has_converged = false;
      summary.failure = shortfall;
    }
  }

  const FrontEnd &front;
  const Parameters &parameters;
  const BoundaryNames &boundaries;
  const Problem<dim> &problem;
  Summary &summary;
  RefinableMesh<dim> mesh;
  Settings settings;
  std::optional<Adapted> adapted;
};

/// The area of a staircase does not tend to that of its slope, so no second solve shows this error.
template <int dim>
void warn_of_staircase(const FrontEnd &front, const Parameters &parameters,
                       const Domain<dim> &domain, const Problem<dim> &problem)
{
  constexpr double negligible = 1e-6;
  const bool has_contacts = !problem.contacts.empty() ||
                            std::any_of(problem.fields.begin(), problem.fields.end(),
                                        [](const auto &field) { return !field.contacts.empty(); });
  if (dim > 1 && has_contacts && parameters.mesh.material &&
      problem_on(domain.refinable(), problem, make_settings(parameters), front.log)
              ->check_data(1, 1)
              .misplaced_material > negligible)
    front.log.warn(
        "Boundary/Contact: Mesh/Material does not follow the cells, and a staircase of faces has "
        "more area than a slope, however fine it is. Use a mesh with faces on the contact.");
}

template <int dim>
void solve_in(const FrontEnd &front, const Parameters &parameters, Summary &summary)
{
  const auto domain = domain_for<dim>(front, parameters);
  const Problem<dim> problem = make_problem<dim>(parameters, domain->boundaries());
  if (parameters.mesh.cells && parameters.mesh.cells->was_split)
    front.log.note("Mesh: the cells are of several kinds, or wedges or pyramids, and are split "
                   "into simplices");
  warn_of_staircase(front, parameters, *domain, problem);
  if (parameters.study.refine != Parameters::Study::Refine::none)
    run_convergence_study(front, parameters, *domain, problem, summary);
  else
    Run<dim>(front, parameters, *domain, problem, summary).solve();
}

/// A switch may have moved with an unknown, and the slabs must move with it. None if the breaks do
/// not correspond.
std::shared_ptr<const Plan> stretched(const TrialSlabs &slabs, const Values &breaks)
{
  const Values &from = slabs.breaks;
  if (from.size() != breaks.size())
    return nullptr;
  auto plan = std::make_shared<Plan>(slabs.plan);
  for (double &end : plan->ends) {
    const std::size_t k = std::lower_bound(from.begin() + 1, from.end() - 1, end) - from.begin();
    if (from[k] != breaks[k] || from[k - 1] != breaks[k - 1])
      end = end == from[k] ? breaks[k]
                           : breaks[k - 1] + (end - from[k - 1]) * (breaks[k] - breaks[k - 1]) /
                                                 (from[k] - from[k - 1]);
  }
  return plan;
}

template <int dim>
Trial try_in(const FrontEnd &front, const Parameters &parameters, const TrialSlabs *nearby)
{
  const auto domain = domain_for<dim>(front, parameters);
  const DiscreteProblem<dim> discrete(
      domain->mesh(), make_problem<dim>(parameters, domain->boundaries()),
      make_settings(parameters, domain->boundaries()), front.log, front.shared);
  Recorder<dim> recorder(discrete, parameters);
  TimeProblem time = discrete.time;
  SlabRules rules;
  rules.breaks = {0, time.end_time};
  rules.add_breaks(discrete.forcing.switches);
  time.known_plan = nearby ? stretched(*nearby, rules.breaks) : nullptr;
  TimeIntegrator integrator(discrete.coupled, discrete.forcing, std::move(time));
  Trial trial;
  do {
    trial.readings.clear();
    recorder.start_peaks();
    while (!integrator.is_done()) {
      const Piece &slab = integrator.step([&](double t, const Values &u) {
        recorder.follow_peaks(integrator.slab(), t);
        trial.readings.push_back(recorder.readings(t, u, integrator.fluxes()));
      });
      recorder.follow_peaks(slab, slab.interval.end);
    }
  } while (integrator.start_over());
  trial.slabs = {integrator.plan(), rules.breaks};
  trial.time_error = integrator.report().time_error.value_or(0);
  trial.shortfall = integrator.shortfall();
  return trial;
}

} // namespace

void solve_parameters(const FrontEnd &front, const Parameters &parameters, Summary &summary)
{
  in_dimension(parameters.dimension,
               [&](auto dim) { solve_in<dim()>(front, parameters, summary); });
}

int ranks_per_solve(const Communicator &comm, const Parameters &parameters, std::size_t n_solves)
{
  if (comm.size() == 1 || n_solves == 1)
    return comm.size();
  // A mesh that is yet to be refined is taken to grow to this many times its nodes.
  constexpr double growth = 16;
  const bool grows =
      parameters.space.tolerance || parameters.study.refine != Parameters::Study::Refine::none;
  Summary summary;
  solve_parameters({comm, {}, true, false, {}, {}}, parameters, summary);
  return RankGroups::size_for(comm, n_solves,
                              (grows ? growth : 1) *
                                  static_cast<double>(summary.n_nodes * summary.n_fields));
}

Trial solve_trial(const FrontEnd &front, const Parameters &parameters, const TrialSlabs *nearby)
{
  Trial trial;
  in_dimension(parameters.dimension,
               [&](auto dim) { trial = try_in<dim()>(front, parameters, nearby); });
  return trial;
}

void with_meshed_problem(const FrontEnd &front, const Parameters &parameters,
                         const std::function<void(const MeshedProblem::Pointer &)> &use)
{
  in_dimension(parameters.dimension, [&](auto dim) {
    const auto domain = domain_for<dim()>(front, parameters);
    const auto problem = make_problem<dim()>(parameters, domain->boundaries());
    use(problem_on(domain->refinable(), problem, make_settings(parameters, domain->boundaries()),
                   front.log));
  });
}

void check_without_mesh(const Parameters &parameters)
{
  in_dimension(parameters.dimension, [&](auto dim) {
    check_time_problem(make_problem<dim()>(parameters), make_settings(parameters));
  });
}

} // namespace heatwave
