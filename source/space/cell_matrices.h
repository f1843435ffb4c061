#pragma once

#include "space/coefficients.h"
#include "space/nodes.h"
#include "space/sparse.h"

#include <deal.II/fe/fe_values.h>

namespace heatwave {

/// Integrates M and K on one cell after another.
template <int dim>
class CellMatrices {
public:
  CellMatrices(const Element<dim> &element, const SpatialProblem<dim> &problem);

  void compute(const typename Nodes<dim>::Cell &cell);

  Matrix mass, stiffness;

private:
  /// Whether the cell is a translate of the last one, with the same coefficients.
  bool repeats(const typename Nodes<dim>::Cell &cell);
  void integrate(const typename Nodes<dim>::Cell &cell);
  void add_robin_terms(const typename Nodes<dim>::Cell &cell);

  const Element<dim> &element;
  const SpatialProblem<dim> &problem;
  bool is_uniform;
  dealii::FEValues<dim> values;
  dealii::FEFaceValues<dim> face_values;
  std::vector<dealii::Tensor<1, dim>> last_shape;
};

/// The site of a quadrature point. With lumping the points lie on the cell's border, where a
/// coefficient may jump, so this moves them a hair inside.
template <int dim>
Site<dim> site_of(const dealii::FEValues<dim> &values, unsigned int q, bool lumped)
{
  const dealii::Point<dim> &x = values.quadrature_point(q);
  const auto cell = values.get_cell();
  return {lumped ? x + 1e-11 * (cell->center() - x) : x, cell->material_id()};
}

/// M and K for all nodes, Dirichlet ones included, with the constraints applied.
template <int dim>
Pencil assemble_pencil(const Nodes<dim> &nodes, const SpatialProblem<dim> &problem);

} // namespace heatwave
