#include "space/inverse_mapping.h"

namespace heatwave {

using namespace dealii;

template <int dim>
InverseMapping<dim>::InverseMapping(const Element<dim> &element) : element(element)
{
  if (element.is_curved)
    support = std::make_unique<FEValues<dim>>(
        *element.mapping, *element.geometry,
        Quadrature<dim>(element.geometry->get_unit_support_points()), update_quadrature_points);
}

template <int dim>
void InverseMapping<dim>::move_to(const Cell &cell)
{
  if (!arms.empty() && cell == current)
    return;
  current = cell;
  if (support)
    support->reinit(cell);
  arms.resize(element.geometry->n_dofs_per_cell());
  for (unsigned int i = 0; i < arms.size(); ++i)
    arms[i] = (support ? support->quadrature_point(i) : cell->vertex(i)) - cell->vertex(0);
}

template <int dim>
BoundingBox<dim> InverseMapping<dim>::bounds(const Cell &cell)
{
  // A curved edge bulges beyond its nodes by less than this share of the cell.
  constexpr double beyond_nodes = 0.15, beyond_vertices = 1e-6;
  move_to(cell);
  std::vector<Point<dim>> nodes;
  nodes.reserve(arms.size());
  for (const Tensor<1, dim> &arm : arms)
    nodes.push_back(cell->vertex(0) + arm);
  BoundingBox<dim> box(nodes);
  const auto &[low, high] = box.get_boundary_points();
  box.extend((support ? beyond_nodes : beyond_vertices) * low.distance(high));
  return box;
}

template <int dim>
double InverseMapping<dim>::excess(const Point<dim> &unit) const
{
  double distance = 0, sum = 0;
  for (unsigned int d = 0; d < dim; ++d) {
    distance = std::max({distance, -unit[d], unit[d] - 1});
    sum += unit[d];
  }
  return element.is_simplex ? std::max(distance, sum - 1) : distance;
}

// The polynomial's error grows with the square of the cell's bulge. The factor is twice what the
// six cells of a spherical shell need.
template <int dim>
double InverseMapping<dim>::margin() const
{
  constexpr double straight = 1e-7, least_curved = 2e-2, per_bulge = 0.7;
  if (!support)
    return straight;
  double bulge = 0;
  for (unsigned int i = 0; i < arms.size(); ++i) {
    Tensor<1, dim> off = arms[i];
    for (const unsigned int v : current->vertex_indices())
      off -= current->reference_cell().d_linear_shape_function(
                 element.geometry->get_unit_support_points()[i], v) *
             arms[v];
    bulge = std::max(bulge, off.norm());
  }
  return std::max(least_curved, per_bulge * bulge * bulge /
                                    (current->diameter() * current->minimum_vertex_distance()));
}

// Newton's method. A curved cell's polynomial folds over outside it, so the steps are short.
template <int dim>
Point<dim> InverseMapping<dim>::solve(const Tensor<1, dim> &arm, Point<dim> unit) const
{
  constexpr int most_iterations = 30;
  constexpr double longest_curved_step = 0.3, far_outside = 3, exact = 1e-14, nearly_exact = 1e-6;
  double change = HUGE_VAL;
  for (int iteration = 0; iteration < most_iterations && excess(unit) < far_outside; ++iteration) {
    Tensor<1, dim> rest = arm;
    Tensor<2, dim> jacobian;
    for (unsigned int i = 0; i < arms.size(); ++i) {
      rest -= element.geometry->shape_value(i, unit) * arms[i];
      jacobian += outer_product(arms[i], element.geometry->shape_grad(i, unit));
    }
    if (!(determinant(jacobian) > 0))
      break;
    const Tensor<1, dim> step = invert(jacobian) * rest;
    const double previous = std::exchange(change, step.norm());
    unit += support && change > longest_curved_step ? longest_curved_step / change * step : step;
    if (change < exact || (change < nearly_exact && change >= previous))
      break;
  }
  return change < nearly_exact ? unit : unit * std::nan("");
}

template <int dim>
Point<dim> InverseMapping<dim>::unit_point(const Cell &cell, const Point<dim> &x)
{
  move_to(cell);
  const Tensor<1, dim> arm = x - cell->vertex(0);
  Point<dim> centre;
  for (unsigned int d = 0; d < dim; ++d)
    centre[d] = element.is_simplex ? 1. / (dim + 1) : 0.5;
  if (!support)
    return solve(arm, centre);
  // From the nearest node, but not on the rim, where the mapping may be singular.
  constexpr double towards_node = 0.8;
  const auto nearest =
      std::min_element(arms.begin(), arms.end(), [&](const auto &a, const auto &b) {
        return (a - arm).norm_square() < (b - arm).norm_square();
      });
  const Point<dim> node = element.geometry->get_unit_support_points()[nearest - arms.begin()];
  const Point<dim> unit = solve(arm, centre + towards_node * (node - centre));
  return std::isfinite(unit.norm()) ? unit : solve(arm, centre);
}

template class InverseMapping<1>;
template class InverseMapping<2>;
template class InverseMapping<3>;

} // namespace heatwave
