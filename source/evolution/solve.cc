#include <heatwave/evolution/solve.h>

#include "coupled/coupled_dofs.h"
#include "evolution/model.h"
#include "space/point_values.h"

#include <deal.II/dofs/dof_tools.h>

namespace heatwave {

using namespace dealii;

template <int dim>
struct Solution<dim>::State {
  State(const Triangulation<dim> &mesh, const Problem<dim> &problem, const Settings &settings)
      : model(mesh, problem, settings)
  {
  }

  Values nodal_values(double t) const
  {
    if (!(t >= 0 && t <= model.time.end_time * (1 + 1e-12)))
      throw InputError(fmt::format("The time {} is not between 0 and the end time, {}.", t,
                                   model.time.end_time));
    if (t == 0)
      return initial_value;
    Values u = value_at(slabs, t);
    model.forcing.add_lift(t, u);
    return u;
  }

  Model<dim> model;
  Values initial_value, slab_ends;
  std::vector<Piece> slabs;
  Report report;
  DoFHandler<dim> coupled;
};

template <int dim>
Solution<dim> solve(const Triangulation<dim> &mesh, const Problem<dim> &problem,
                    const Settings &settings)
{
  const auto state = std::make_shared<typename Solution<dim>::State>(mesh, problem, settings);
  Model<dim> &model = state->model;
  Evolution evolution(model.workshop, model.forcing, model.time);
  do {
    state->slabs.clear();
    while (!evolution.is_done())
      state->slabs.push_back(evolution.step());
  } while (evolution.start_over());
  evolution.require_tolerance();
  state->initial_value = evolution.initial_value();
  state->slab_ends = evolution.plan().ends;
  state->report = evolution.report();
  return Solution<dim>(state);
}

template <int dim>
typename Solution<dim>::Vector Solution<dim>::at(double t) const
{
  return state->model.space.nodes.complete(state->nodal_values(t));
}

template <int dim>
double Solution<dim>::value(const Point<dim> &point, double t) const
{
  return values({point}, t)[0];
}

template <int dim>
std::vector<double> Solution<dim>::values(const std::vector<Point<dim>> &points, double t) const
{
  const PointValues at_points(state->model.space.nodes, points);
  require_inside(at_points, points, "Solution");
  return at_points(state->nodal_values(t));
}

template <int dim>
const DoFHandler<dim> &Solution<dim>::dof_handler() const
{
  return state->model.space.nodes.dof_handler;
}

template <int dim>
const Mapping<dim> &Solution<dim>::mapping() const
{
  return *state->model.space.nodes.element.mapping;
}

template <int dim>
const std::vector<double> &Solution<dim>::slab_ends() const
{
  return state->slab_ends;
}

template <int dim>
const DoFHandler<dim> &Solution<dim>::coupled_dof_handler() const
{
  if (!state->coupled.has_active_dofs())
    distribute_coupled_dofs(state->model.space.nodes, state->report.basis_size, state->coupled);
  return state->coupled;
}

template <int dim>
typename Solution<dim>::Vector Solution<dim>::coefficients(std::size_t slab) const
{
  if (slab >= state->slabs.size())
    throw InputError(
        fmt::format("There is no slab {}: the last is {}.", slab, state->slabs.size() - 1));
  const Nodes<dim> &nodes = state->model.space.nodes;
  const DoFHandler<dim> &coupled = coupled_dof_handler();
  const unsigned int n = state->report.basis_size;
  Matrix c = state->slabs[slab].coefficients;
  state->model.forcing.add_lift(state->slabs[slab].interval, c);
  Vector result(coupled.locally_owned_dofs(), DoFTools::extract_locally_relevant_dofs(coupled),
                nodes.communicator().get());
  for (unsigned int k = 0; k < n; ++k) {
    const Vector component = nodes.complete(c.column(k));
    for (unsigned int i = 0; i < c.n_rows(); ++i)
      result.local_element(n * i + k) = component.local_element(i);
  }
  result.update_ghost_values();
  return result;
}

template <int dim>
const Report &Solution<dim>::report() const
{
  return state->report;
}

template class Solution<1>;
template class Solution<2>;
template class Solution<3>;
template Solution<1> solve(const Triangulation<1> &, const Problem<1> &, const Settings &);
template Solution<2> solve(const Triangulation<2> &, const Problem<2> &, const Settings &);
template Solution<3> solve(const Triangulation<3> &, const Problem<3> &, const Settings &);

} // namespace heatwave
