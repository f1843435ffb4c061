#pragma once

#include "output/field_mesh.h"
#include "space/nodes.h"

#include <deal.II/fe/fe_tools.h>
#include <deal.II/fe/fe_values.h>

namespace heatwave {

/// The linear cells that fill a reference cell: their corners, as shape functions in VTK's order.
template <int dim>
std::vector<unsigned int> reference_subcells(const Element<dim> &element)
{
  const unsigned int degree = element.settings.degree;
  if (element.is_simplex && degree == 1)
    return dim == 2 ? std::vector{0U, 1U, 2U} : std::vector{0U, 1U, 2U, 3U};
  if (element.is_simplex && dim == 2)
    return {0, 3, 5, 3, 1, 4, 5, 4, 2, 3, 4, 5};
  if (element.is_simplex)
    return {0, 4, 6, 7, 4, 1, 5, 8, 6, 5, 2, 9, 7, 8, 9, 3,
            4, 9, 6, 7, 4, 9, 7, 8, 4, 9, 8, 5, 4, 9, 5, 6};

  const std::vector<unsigned int> shapes =
      dealii::FETools::lexicographic_to_hierarchic_numbering<dim>(degree);
  const unsigned int row = degree + 1, layer = row * row;
  const std::array corners{0U, 1U, row + 1, row, layer, layer + 1, layer + row + 1, layer + row};
  std::vector<unsigned int> all;
  for (unsigned int first = 0; first < shapes.size(); ++first)
    if (first % row < degree && first / row % row < degree && first / layer < degree)
      for (unsigned int c = 0; c < 1U << dim; ++c)
        all.push_back(shapes[first + corners.at(c)]);
  return all;
}

/// Collective. This rank's cells for the field files, and in `dofs` the unknown at each of its
/// points.
template <int dim>
FieldMesh linear_cells(const Nodes<dim> &nodes, std::vector<dealii::types::global_dof_index> &dofs)
{
  const dealii::FiniteElement<dim> &fe = *nodes.element.fe;
  dealii::FEValues<dim> support(*nodes.element.mapping, fe,
                                dealii::Quadrature<dim>(fe.get_unit_support_points()),
                                dealii::update_quadrature_points);
  const std::vector<unsigned int> subcells = reference_subcells(nodes.element);
  FieldMesh mesh{{}, {}, {}, dim, static_cast<int>(fe.reference_cell().n_vertices()), fe.degree};
  std::vector<std::int32_t> point_of(nodes.halo.n_local(), -1);

  for (const auto &cell : nodes.cells) {
    support.reinit(cell);
    const std::vector<dealii::types::global_dof_index> on_cell = nodes.numbers(cell);
    for (const unsigned int i : subcells) {
      std::int32_t &point = point_of[nodes.halo.to_local(on_cell[i])];
      if (point < 0) {
        point = static_cast<std::int32_t>(dofs.size());
        dofs.push_back(on_cell[i]);
        for (unsigned int d = 0; d < 3; ++d)
          mesh.points.push_back(d < dim ? support.quadrature_point(i)[d] : 0);
      }
      mesh.corners.push_back(point);
    }
    mesh.materials.resize(mesh.corners.size() / mesh.corners_per_cell,
                          static_cast<std::int32_t>(cell->material_id()));
  }
  if (!nodes.communicator().any(std::any_of(mesh.materials.begin(), mesh.materials.end(),
                                            [](std::int32_t id) { return id != 0; })))
    mesh.materials.clear();
  return mesh;
}

} // namespace heatwave
