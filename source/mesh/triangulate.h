#pragma once

#include "mesh/cell_list.h"

#include <deal.II/grid/tria.h>

namespace heatwave {

/// Fills an empty, serial triangulation with the cells, their ids and their curves.
template <int dim>
void triangulate(const CellList &list, dealii::Triangulation<dim> &mesh);

/// Runs `work` while the vertices are moved and scaled into the unit cube. Some of deal.II's tests
/// have absolute tolerances, or cancel far from the origin.
template <int dim>
void in_unit_cube(dealii::Triangulation<dim> &mesh, const std::function<void()> &work);

} // namespace heatwave
