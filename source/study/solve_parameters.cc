#include "study/solve_parameters.h"

#include "base/dimensions.h"
#include "input/constants.h"
#include "input/problem.h"
#include "study/convergence.h"
#include "study/simulation.h"

namespace heatwave {
namespace {

/// The mesh of the last solve if that is the same, else a new one.
template <int dim>
std::shared_ptr<Domain<dim>> domain_for(const FrontEnd &front, const Parameters &parameters)
{
  if (!front.shared || parameters.study.refine != Parameters::Study::Refine::none)
    return std::make_shared<Domain<dim>>(front.comm, parameters.mesh);
  SharedWork &shared = *front.shared;
  if (const std::string signature = mesh_signature(parameters);
      signature != shared.mesh_signature) {
    shared.mesh_signature.clear();
    shared.assembly = {};
    shared.domain = std::make_shared<Domain<dim>>(front.comm, parameters.mesh);
    shared.mesh_signature = signature;
  }
  return std::static_pointer_cast<Domain<dim>>(shared.domain);
}

template <int dim>
void solve_in(const FrontEnd &front, const Parameters &parameters, Summary &summary)
{
  const auto domain = domain_for<dim>(front, parameters);
  const Problem<dim> problem = make_problem<dim>(parameters, domain->boundaries());
  if (parameters.mesh.cells && parameters.mesh.cells->was_split)
    front.log.note("Mesh: the cells are of several kinds, or wedges or pyramids, and are split "
                   "into simplices");
  if (parameters.study.refine != Parameters::Study::Refine::none)
    return run_convergence_study(front, parameters, *domain, problem, summary);
  Simulation<dim> simulation(front, parameters, *domain, problem,
                             make_settings(parameters, domain->boundaries()), summary);
  if (!front.validate)
    simulation.solve(true);
}

template <int dim>
Trial try_in(const FrontEnd &front, const Parameters &parameters,
             const std::shared_ptr<const Plan> &plan)
{
  const auto domain = domain_for<dim>(front, parameters);
  const DiscreteProblem<dim> discrete(
      domain->mesh(), make_problem<dim>(parameters, domain->boundaries()),
      make_settings(parameters, domain->boundaries()), front.log, front.shared);
  const Recorder<dim> recorder(discrete.space, parameters);
  TimeProblem time = discrete.time;
  time.known_plan = plan;
  TimeIntegrator integrator(discrete.coupled, discrete.forcing, std::move(time));
  Trial trial;
  do {
    trial.readings.clear();
    while (!integrator.is_done())
      integrator.step([&](double t, const Values &u) {
        Values &row = trial.readings.emplace_back(recorder.probe_values()(u));
        for (const double value : recorder.integrals_of(t, u, integrator.fluxes()))
          row.push_back(value);
      });
  } while (integrator.start_over());
  trial.plan = std::make_shared<Plan>(integrator.plan());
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

Trial solve_trial(const FrontEnd &front, const Parameters &parameters,
                  const std::shared_ptr<const Plan> &plan)
{
  Trial trial;
  in_dimension(parameters.dimension,
               [&](auto dim) { trial = try_in<dim()>(front, parameters, plan); });
  return trial;
}

void check_without_mesh(const Parameters &parameters)
{
  in_dimension(parameters.dimension, [&](auto dim) {
    check_time_problem(make_problem<dim()>(parameters), make_settings(parameters));
  });
}

} // namespace heatwave
