#include "evolution/discrete_problem.h"

#include "base/mesh_communicator.h"
#include "coupled/fe_system.h"
#include "equation/steady_equation.h"
#include "evolution/solved_slabs.h"
#include "evolution/steady_state.h"

namespace heatwave {
namespace {

template <int dim>
TimeProblem checked_times(const Problem<dim> &problem, const Settings &settings, const Log &log)
{
  TimeProblem time{{},
                   1,
                   problem.end_time,
                   settings.output_times,
                   settings.time,
                   settings.solver,
                   log,
                   !settings.fluxes.empty(),
                   !problem.outputs.peaks.empty()};
  time.validate_times();
  std::sort(time.output_times.begin(), time.output_times.end());
  return time;
}

template <int dim>
TimeProblem with_kernels(TimeProblem time, const Terms<dim> &terms, const SharedWork *shared)
{
  time.spaces = shared ? shared->spaces : nullptr;
  for (const auto &kernel : terms.kernels)
    time.kernels.emplace_back(*kernel, time.end_time);
  time.n_terms = terms.equation.n_terms;
  time.validate_kernels(terms.equation.has_velocity());
  return time;
}

/// The system, once the fields that are to start steady do so.
template <int dim>
const SpatialSystem &with_start(Discretization<dim> &space, const Terms<dim> &terms, const Log &log)
{
  FieldSet fields;
  std::string entry;
  for (std::size_t f = terms.equation.fields.size(); f-- > 0;)
    if (terms.equation.fields[f].starts_steady) {
      fields.set(f);
      entry = terms.equation.fields[f].start_entry;
    }
  if (fields.any()) {
    const SteadyEquation<dim> steady(terms);
    Discretization<dim> at_rest(space, steady.equation);
    start_steady(space.system, at_rest.system, coupled_space(at_rest.system), fields, steady.limits,
                 entry, log);
  }
  return space.system;
}

} // namespace

template <int dim>
void check_time_problem(const Problem<dim> &problem, const Settings &settings)
{
  TimeProblem time = checked_times(problem, settings, {});
  if (!problem.kernel || problem.kernel_of_material || !problem.terms.empty() ||
      !problem.fields.empty() || problem.memory != Memory::all)
    return;
  time.kernels.emplace_back(*problem.kernel, time.end_time);
  time.validate_kernels(problem.initial_velocity.constant() != 0.);
}

template <int dim>
DiscreteProblem<dim>::DiscreteProblem(const dealii::Triangulation<dim> &mesh,
                                      const Problem<dim> &problem, const Settings &settings,
                                      const Log &log, SharedWork *shared)
    : terms(mesh, problem, settings),
      time(with_kernels(checked_times(problem, settings, log), terms, shared)),
      space(mesh, terms.equation, settings.space, shared ? &shared->assembly : nullptr),
      coupled(coupled_space(space.system)), forcing(with_start(space, terms, log), time)
{
  if (!space.system.is_linear() && time.solver.method == SolverSettings::Method::direct)
    throw InputError("Solver/Method: direct cannot solve terms that depend on u, or that multiply "
                     "it and depend on t. Use gmres.");
  require_slab_memory(space.system, time.solver, std::max(time.time.basis_size, 4U));
  for (const Capacity &capacity : space.system.capacities)
    if (capacity.density.formula && capacity.density.formula->products_in(capacity.field).empty())
      log.note(capacity.density.name + ": it is no sum of products f(u) g(all else), so each point "
                                       "needs its own integral, which is slow.");
  std::for_each(terms.notes.begin(), terms.notes.end(), log.note);
  for (const auto *warnings : {&terms.warnings, &std::as_const(space.system.warnings)})
    std::for_each(warnings->begin(), warnings->end(), log.warn);
}

template <int dim>
const CoupledSpace &DiscreteProblem<dim>::adjoint()
{
  if (space.system.pencil.is_symmetric)
    return coupled;
  if (!adjoint_coupled) {
    Equation<dim> equation = terms.equation;
    equation.is_adjoint = true;
    adjoint_space.emplace(space.nodes.mesh(), std::move(equation), space.nodes.element.settings);
    adjoint_coupled.emplace(coupled_space(adjoint_space->system));
  }
  return *adjoint_coupled;
}

template <int dim>
DiscreteProblem<dim>::DiscreteProblem(const dealii::Triangulation<dim> &mesh,
                                      const Problem<dim> &problem, const Settings &settings)
    : DiscreteProblem(mesh, problem, settings, log_of(settings.log, communicator_of(mesh)))
{
  if (settings.space.tolerance)
    throw InputError("Space/Tolerance: this function keeps the mesh as it is. Call "
                     "refine_and_solve(), or leave it unset.");
}

template struct DiscreteProblem<1>;
template struct DiscreteProblem<2>;
template struct DiscreteProblem<3>;
template void check_time_problem(const Problem<1> &, const Settings &);
template void check_time_problem(const Problem<2> &, const Settings &);
template void check_time_problem(const Problem<3> &, const Settings &);

} // namespace heatwave
