#include "output/error_norms.h"

#include "input/problem.h"
#include "space/coefficients.h"
#include "space/inverse_mapping.h"

namespace heatwave {

using namespace dealii;

template <int dim>
Errors error_norms(const Nodes<dim> &nodes, const FieldVector &solution,
                   const ComparedFunction<dim> &other)
{
  const Element<dim> &element = nodes.element;
  FEValues<dim> inner(*element.mapping, *element.fe, element.gauss(1),
                      update_values | update_gradients | update_quadrature_points |
                          update_JxW_values);
  FEValues<dim> nodal(*element.mapping, *element.fe,
                      Quadrature<dim>(element.fe->get_unit_support_points()),
                      update_quadrature_points);
  Values mine(inner.n_quadrature_points), theirs(mine), at_nodes(nodal.n_quadrature_points),
      theirs_at_nodes(at_nodes);
  std::vector<Tensor<1, dim>> my_gradients(mine.size()), their_gradients(mine.size()), none;
  Errors sums;
  nodes.communicator().together([&] {
    for (const auto &cell : nodes.cells) {
      inner.reinit(cell);
      const std::vector<types::global_dof_index> numbers = nodes.numbers(cell);
      inner.get_function_values(solution, numbers, mine);
      inner.get_function_gradients(solution, numbers, my_gradients);
      other(inner, theirs, their_gradients);
      add(mine, -1, theirs);
      for (const unsigned int q : inner.quadrature_point_indices()) {
        sums.l2 += element.weight(inner, q) * mine[q] * mine[q];
        sums.h1 += element.weight(inner, q) * (my_gradients[q] - their_gradients[q]).norm_square();
      }
      nodal.reinit(cell);
      at_nodes = nodes.on_cell(cell, solution);
      other(nodal, theirs_at_nodes, none);
      add(at_nodes, -1, theirs_at_nodes);
      sums.max =
          std::max({sums.max, max_abs(at_nodes), element.settings.lumped ? 0 : max_abs(mine)});
    }
  });
  const Communicator &comm = nodes.communicator();
  return {std::sqrt(comm.sum(sums.l2)), std::sqrt(comm.sum(sums.l2 + sums.h1)), comm.max(sums.max)};
}

template <int dim>
Reference<dim>::Reference(const Parameters &parameters, double time)
    : parameters(parameters), time(time)
{
  if (parameters.reference.type == Parameters::Reference::Type::gaussian)
    gaussian.emplace(dim, parameters.equation.alphas[0], parameters.reference.sigma, time);
}

template <int dim>
double Reference<dim>::value(const Point<dim> &x) const
{
  const double u =
      gaussian ? gaussian->value(x.norm()) : parameters.reference.expression(position_of(x), time);
  if (!std::isfinite(u))
    throw InputError(
        fmt::format("Reference/Expression: the value is {} at {}, t = {:.6g}. It must be finite.",
                    u, to_text(x), time));
  return u;
}

template <int dim>
void Reference<dim>::operator()(const FEValues<dim> &at, Values &values,
                                std::vector<Tensor<1, dim>> &gradients) const
{
  // Central differences that stay within the cell, beyond which the expression may have a kink.
  const double step =
      gaussian || gradients.empty() ? 0 : 1e-4 * at.get_cell()->minimum_vertex_distance();
  for (const unsigned int q : at.quadrature_point_indices()) {
    const Point<dim> &x = at.quadrature_point(q);
    values[q] = value(x);
    if (gradients.empty())
      continue;
    if (gaussian)
      gradients[q] = gaussian->derivative(x.norm()) / std::max(x.norm(), 1e-300) * x;
    else
      for (unsigned int d = 0; d < dim; ++d) {
        const Point<dim> above = x + step * Point<dim>::unit_vector(d),
                         below = x + -step * Point<dim>::unit_vector(d);
        gradients[q][d] = (value(above) - value(below)) / (above[d] - below[d]);
      }
  }
}

template <int dim>
Snapshot<dim>::Snapshot(const Nodes<dim> &nodes, const FieldVector &solution)
    : element(nodes.element)
{
  const std::size_t n = element.fe->n_dofs_per_cell();
  std::vector<CellId::binary_type> ids;
  Values mine(n * nodes.cells.size());
  for (const auto &cell : nodes.cells) {
    std::copy_n(nodes.on_cell(cell, solution).begin(), n, mine.data() + n * ids.size());
    ids.push_back(cell->id().template to_binary<dim>());
  }
  cell_values = nodes.communicator().concatenate(mine);
  for (const CellId::binary_type &id : nodes.communicator().concatenate(ids))
    first_value.emplace(CellId(id), n * first_value.size());
  if (dim == 3 && element.is_simplex && nodes.mesh().n_levels() == 1) {
    tetrahedra = std::make_shared<Triangulation<dim>>();
    tetrahedra->copy_triangulation(nodes.mesh());
  }
}

template <int dim>
void Snapshot<dim>::operator()(const FEValues<dim> &at, Values &values,
                               std::vector<Tensor<1, dim>> &gradients) const
{
  auto cell = at.get_cell();
  if (tetrahedra) {
    const unsigned int n_children = cell->get_triangulation().n_cells(0) / tetrahedra->n_cells(0);
    if (cell->level() == 0)
      cell = decltype(cell)(tetrahedra.get(), 0, cell->index() / static_cast<int>(n_children));
  }
  while (first_value.count(cell->id()) == 0)
    cell = cell->parent();
  const double *coefficients = &cell_values[first_value.at(cell->id())];
  InverseMapping<dim> inverse(element);
  std::vector<Point<dim>> unit(at.n_quadrature_points);
  for (const unsigned int q : at.quadrature_point_indices())
    unit[q] = inverse.unit_point(cell, at.quadrature_point(q));
  FEValues<dim> coarse(*element.mapping, *element.fe, Quadrature<dim>(unit),
                       gradients.empty() ? update_values : update_values | update_gradients);
  coarse.reinit(cell);
  std::fill(values.begin(), values.end(), 0.);
  std::fill(gradients.begin(), gradients.end(), Tensor<1, dim>());
  for (const unsigned int q : coarse.quadrature_point_indices())
    for (const unsigned int i : coarse.dof_indices()) {
      values[q] += coefficients[i] * coarse.shape_value(i, q);
      if (!gradients.empty())
        gradients[q] += coefficients[i] * coarse.shape_grad(i, q);
    }
}

template Errors error_norms(const Nodes<1> &, const FieldVector &, const ComparedFunction<1> &);
template Errors error_norms(const Nodes<2> &, const FieldVector &, const ComparedFunction<2> &);
template Errors error_norms(const Nodes<3> &, const FieldVector &, const ComparedFunction<3> &);
template class Reference<1>;
template class Reference<2>;
template class Reference<3>;
template class Snapshot<1>;
template class Snapshot<2>;
template class Snapshot<3>;

} // namespace heatwave
