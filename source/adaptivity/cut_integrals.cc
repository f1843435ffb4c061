#include "adaptivity/cut_integrals.h"

#include "adaptivity/patch.h"
#include "base/dimensions.h"
#include "base/points.h"

#include <deal.II/base/quadrature_lib.h>

#include <numeric>

namespace heatwave {
namespace {

using namespace dealii;

/// The fine rule's points along each direction, in 1D, 2D and 3D.
constexpr std::array n_fine_points{256U, 24U, 8U};

/// Between its nodes u may leave their range by about this share of it.
constexpr double beyond_nodes = 0.15;

/// The midpoint rule on a grid. A simplex takes each point by sorting its coordinates.
template <int dim>
Quadrature<dim> fine_rule(bool is_simplex)
{
  const QIterated<dim> grid(QMidpoint<1>(), n_fine_points.at(dim - 1));
  std::vector<Point<dim>> points = grid.get_points();
  Values weights = grid.get_weights();
  for (std::size_t q = 0; q < points.size() && is_simplex; ++q) {
    double *x = &points[q][0];
    std::sort(x, x + dim);
    std::adjacent_difference(x, x + dim, x);
    weights[q] /= std::tgamma(dim + 1);
  }
  return {points, weights};
}

/// The integrals over one cell of the integrand, and of u where that is not 0.
template <int dim>
std::array<double, 2> integrals(FEValues<dim> &values, const Nodes<dim> &nodes,
                                const std::vector<FieldVector> &u, const Coefficient &integrand,
                                bool is_region, double t)
{
  PointSet points;
  for (const unsigned int q : values.quadrature_point_indices())
    points.add(position_of(values.quadrature_point(q)), nodes.element.weight(values, q));
  Values solution, f(values.n_quadrature_points);
  for (const FieldVector &field : u) {
    values.get_function_values(field, nodes.numbers(values.get_cell()), f);
    solution.insert(solution.end(), f.begin(), f.end());
  }
  integrand.evaluate(points.arguments(values.get_cell()->material_id(), t,
                                      field_arrays(solution.data(), u.size(), f.size())),
                     f.data());
  std::array<double, 2> sums{};
  for (std::size_t q = 0; q < f.size(); ++q)
    if (f[q] != 0 && std::isfinite(f[q]))
      sums = {sums[0] + points.weights[q] * (is_region ? 1 : f[q]),
              sums[1] + points.weights[q] * solution[q]};
  return sums;
}

template <int dim>
MissedIntegral find_miss(const Nodes<dim> &nodes, const Coefficient &integrand, bool is_region,
                         const Values &owned, double t)
{
  if (!integrand.formula || !integrand.depends_on_solution())
    return {};
  const Element<dim> &element = nodes.element;
  std::vector<FieldVector> u(nodes.rows.n_fields);
  for (std::size_t f = 0; f < u.size(); ++f) {
    u[f] = nodes.complete(nodes.rows.of_field(owned, f));
    u[f].update_ghost_values();
  }
  std::unique_ptr<FEValues<dim>> plain, fine;
  MissedIntegral miss{0, 0, Values(nodes.cells.size())};
  nodes.communicator().together([&] {
    for (std::size_t c = 0; c < nodes.cells.size(); ++c) {
      const auto &cell = nodes.cells[c];
      const Position x = position_of(cell->center());
      ArgumentBox box{{{{x[0], x[0]}, {x[1], x[1]}, {x[2], x[2]}}},
                      {},
                      {t, t},
                      static_cast<double>(cell->material_id())};
      for (std::size_t f = 0; f < u.size(); ++f) {
        const Values at_nodes = nodes.on_cell(cell, u[f]);
        const Extent values = extent_of(at_nodes.data(), at_nodes.size());
        const double room = beyond_nodes * values.width();
        box.u.at(f) = {values.low - room, values.high + room};
      }
      if (std::isfinite(integrand.enclose(box).roughness))
        continue;
      if (!plain) {
        const UpdateFlags flags = update_values | update_quadrature_points | update_JxW_values;
        plain = std::make_unique<FEValues<dim>>(*element.mapping, *element.fe, element.cell_rule(1),
                                                flags);
        fine = std::make_unique<FEValues<dim>>(*element.mapping, *element.fe,
                                               fine_rule<dim>(element.is_simplex), flags);
      }
      plain->reinit(cell);
      fine->reinit(cell);
      const auto seen = integrals(*plain, nodes, u, integrand, is_region, t),
                 truth = integrals(*fine, nodes, u, integrand, is_region, t);
      miss.of_integrand += truth[0] - seen[0];
      miss.of_u += truth[1] - seen[1];
      miss.in_cells[c] = std::abs(truth[0] - seen[0]);
    }
  });
  miss.of_integrand = nodes.communicator().sum(miss.of_integrand);
  miss.of_u = nodes.communicator().sum(miss.of_u);
  return miss;
}

} // namespace

template <int dim>
MissFinder miss_finder(const Nodes<dim> &nodes)
{
  return [&nodes](const Coefficient &integrand, bool is_region, const Values &u, double t) {
    return find_miss(nodes, integrand, is_region, u, t);
  };
}

#define HEATWAVE_INSTANTIATE(dim) template MissFinder miss_finder(const Nodes<dim> &);
HEATWAVE_FOR_EACH_DIMENSION(HEATWAVE_INSTANTIATE)

} // namespace heatwave
