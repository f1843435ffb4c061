#include <heatwave/evolution/solve.h>

#include "adaptivity/adapt.h"
#include "adaptivity/estimate.h"
#include "adaptivity/observers.h"
#include "adaptivity/problem_on_mesh.h"
#include "base/dimensions.h"
#include "base/mesh_communicator.h"
#include "base/points.h"
#include "coupled/fe_system.h"
#include "evolution/discrete_problem.h"
#include "evolution/peaks_at_points.h"
#include "evolution/solved_slabs.h"
#include "front/shown_space.h"
#include "space/coefficients.h"
#include "space/point_values.h"

#include <deal.II/dofs/dof_tools.h>

namespace heatwave {

using namespace dealii;

namespace {

/// What the solutions of one solve share.
template <int dim>
struct Shared {
  Shared(const Triangulation<dim> &mesh, const Problem<dim> &problem, const Settings &settings)
      : discrete(mesh, problem, settings), shown(discrete.space.nodes)
  {
  }

  DiscreteProblem<dim> discrete;
  ShownSpace<dim> shown;
  std::map<unsigned int, DoFHandler<dim>> coupled; ///< By n; made when first asked for.
};

} // namespace

template <int dim>
struct Solution<dim>::State : SolvedSlabs {
  Values nodal_values(double t) const
  {
    return SolvedSlabs::nodal_values(shared->discrete.forcing, t);
  }

  Values nodal_values(double t, std::size_t field) const
  {
    return shared->discrete.space.system.rows.of_field(nodal_values(t), field);
  }

  std::shared_ptr<Shared<dim>> shared;
};

namespace {

/// Solves, and hands over the state of each slab.
template <int dim, typename Receive>
Report integrate(const Triangulation<dim> &mesh, const Problem<dim> &problem,
                 const Settings &settings, const Receive &receive)
{
  const auto shared = std::make_shared<Shared<dim>>(mesh, problem, settings);
  const DiscreteProblem<dim> &discrete = shared->discrete;
  std::optional<Observers> observer;
  if (settings.space.estimate)
    observer.emplace(discrete, problem.outputs,
                     Viewing::of_outputs(settings.output_times, problem.end_time));
  Report report =
      solve_slabs(discrete.coupled, discrete.forcing, discrete.time, [&](SolvedSlabs slab) {
        if (observer)
          observer->see(slab.slabs[0], slab.fluxes[0]);
        receive(typename Solution<dim>::State{std::move(slab), shared});
      });
  if (observer) {
    const Log &log = discrete.time.log;
    const SpaceError error = estimate_space_error(
        problem_on(refinable_copies(mesh), problem, settings, log), observer->result(report));
    error.add_to(report);
    error.tell(log);
  }
  return report;
}

template <int dim>
std::shared_ptr<typename Solution<dim>::State>
solve_whole(const Triangulation<dim> &mesh, const Problem<dim> &problem, const Settings &settings)
{
  using State = typename Solution<dim>::State;
  auto whole = std::make_shared<State>();
  whole->report = integrate(mesh, problem, settings, [&](State slab) {
    whole->shared = slab.shared;
    whole->append(std::move(slab));
  });
  return whole;
}

} // namespace

template <int dim>
Solution<dim> solve(const Triangulation<dim> &mesh, const Problem<dim> &problem,
                    const Settings &settings)
{
  return Solution<dim>(solve_whole(mesh, problem, settings));
}

template <int dim>
Solution<dim> refine_and_solve(Triangulation<dim> &mesh, const Problem<dim> &problem,
                               const Settings &settings)
{
  const Log log = log_of(settings.log, communicator_of(mesh));
  check_time_problem(problem, settings);
  const Adapted adapted = adapt(problem_on(refinable_copies(mesh), problem, settings, log), log);
  mesh.refine_global(adapted.refinement.n_halvings);
  split_cells(mesh, adapted.refinement);
  if (!adapted.shortfall.empty())
    throw ConvergenceError(adapted.shortfall);
  Settings fixed = settings;
  adapted.apply_to(fixed.space, fixed.time);
  const auto whole = solve_whole(mesh, problem, fixed);
  adapted.error.add_to(whole->report);
  adapted.error.tell(log, true);
  return Solution<dim>(whole);
}

template <int dim>
Report solve_by_slabs(const Triangulation<dim> &mesh, const Problem<dim> &problem,
                      const Settings &settings, const typename Solution<dim>::Receiver &receive)
{
  using State = typename Solution<dim>::State;
  return integrate(mesh, problem, settings, [&](State slab) {
    receive(Solution<dim>(std::make_shared<State>(std::move(slab))));
  });
}

template <int dim>
Solution<dim> Solution<dim>::field(std::size_t index) const
{
  if (const std::size_t n_fields = state->shared->discrete.space.system.n_fields();
      index >= n_fields)
    throw InputError(fmt::format("There is no field {}: the last is {}.", index, n_fields - 1));
  Solution other = *this;
  other.shown = index;
  return other;
}

template <int dim>
typename Solution<dim>::Vector Solution<dim>::at(double t) const
{
  return state->shared->shown.function(state->nodal_values(t, shown));
}

template <int dim>
double Solution<dim>::value(const Point<dim> &point, double t) const
{
  return values({point}, t)[0];
}

template <int dim>
std::vector<double> Solution<dim>::values(const std::vector<Point<dim>> &points, double t) const
{
  const PointValues at_points(state->shared->discrete.space.nodes, points);
  require_inside(at_points, points, "Solution");
  return at_points(state->nodal_values(t, shown));
}

template <int dim>
double Solution<dim>::integral(const Field<dim> &integrand, double t) const
{
  return state->shared->discrete.space.system.integrate(
      to_coefficient(integrand, "Solution::integral"), state->nodal_values(t), t);
}

template <int dim>
double Solution<dim>::mean(const Field<dim> &region, double t) const
{
  return state->shared->discrete.space.system.mean(to_coefficient(region, "Solution::mean"),
                                                   state->nodal_values(t), t, shown);
}

template <int dim>
std::vector<double> Solution<dim>::peaks(const Field<dim> &function,
                                         const std::vector<Point<dim>> &points, double t) const
{
  state->require_time(t);
  const DiscreteProblem<dim> &discrete = state->shared->discrete;
  if (!discrete.time.checks_all_times())
    throw InputError("Solution::peaks: the tolerance held at the output times only. Give none, or "
                     "name the function in Outputs::peaks.");
  const PointValues values(discrete.space.nodes, points);
  require_inside(values, points, "Solution");
  PeaksAtPoints at_points(discrete, {to_coefficient(function, "Solution::peaks")}, values,
                          positions_of(points));
  const double first = state->ends.front();
  at_points.start(state->nodal_values(first), first);
  for (const Piece &slab : state->slabs)
    if (slab.interval.begin < t)
      at_points.advance(slab, std::min(t, slab.interval.end));
  return at_points.peaks[0].highest;
}

template <int dim>
double Solution<dim>::flux(std::size_t index, double t) const
{
  state->require_time(t);
  if (index >= state->shared->discrete.space.system.rows.fluxes.size())
    throw InputError(
        fmt::format("There is no flux {}. Name its boundaries in Settings::fluxes.", index));
  return t == 0 ? std::nan("") : value_at(state->fluxes, t)[index];
}

template <int dim>
const DoFHandler<dim> &Solution<dim>::dof_handler() const
{
  return state->shared->shown.dof_handler();
}

template <int dim>
const Mapping<dim> &Solution<dim>::mapping() const
{
  return *state->shared->discrete.space.nodes.element.mapping;
}

template <int dim>
const std::vector<double> &Solution<dim>::slab_ends() const
{
  return state->ends;
}

template <int dim>
const DoFHandler<dim> &Solution<dim>::coupled_dof_handler() const
{
  const unsigned int n = state->report.basis_size * state->shared->discrete.space.system.n_fields();
  const auto [coupled, is_new] = state->shared->coupled.try_emplace(n);
  if (is_new)
    distribute_coupled_dofs(dof_handler(), n, coupled->second);
  return coupled->second;
}

template <int dim>
typename Solution<dim>::Vector Solution<dim>::coefficients(std::size_t slab) const
{
  if (slab >= state->slabs.size())
    throw InputError(
        fmt::format("There is no slab {}: the last is {}.", slab, state->slabs.size() - 1));
  const Nodes<dim> &nodes = state->shared->discrete.space.nodes;
  const DoFHandler<dim> &coupled = coupled_dof_handler();
  const unsigned int n = state->report.basis_size;
  Matrix c = state->slabs[slab].coefficients;
  state->shared->discrete.forcing.add_lift(state->slabs[slab].interval, c);
  Vector result(coupled.locally_owned_dofs(), DoFTools::extract_locally_relevant_dofs(coupled),
                nodes.communicator().get());
  const std::size_t n_components = n * nodes.rows.n_fields;
  for (std::size_t k = 0; k < n_components; ++k) {
    const Vector component =
        state->shared->shown.function(nodes.rows.of_field(c.column(k % n), k / n));
    for (unsigned int i = 0; i < component.locally_owned_size(); ++i)
      result.local_element(n_components * i + k) = component.local_element(i);
  }
  result.update_ghost_values();
  return result;
}

template <int dim>
const Report &Solution<dim>::report() const
{
  return state->report;
}

#define HEATWAVE_INSTANTIATE(dim)                                                                  \
  template class Solution<dim>;                                                                    \
  template Solution<dim> solve(const Triangulation<dim> &, const Problem<dim> &,                   \
                               const Settings &);                                                  \
  template Solution<dim> refine_and_solve(Triangulation<dim> &, const Problem<dim> &,              \
                                          const Settings &);                                       \
  template Report solve_by_slabs(const Triangulation<dim> &, const Problem<dim> &,                 \
                                 const Settings &, const Solution<dim>::Receiver &);
HEATWAVE_FOR_EACH_DIMENSION(HEATWAVE_INSTANTIATE)

} // namespace heatwave
