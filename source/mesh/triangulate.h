#pragma once

#include "mesh/cell_list.h"
#include "mesh/partition.h"

#include <deal.II/grid/tria.h>

namespace heatwave {

/// Fills an empty, serial triangulation with the cells, their ids and their curves.
template <int dim>
void triangulate(const CellList &list, dealii::Triangulation<dim> &mesh);

/// Gives a copy the manifolds of its original, which must outlive it. A transfinite manifold works
/// only for the mesh that it was made on, so the copy asks the original's.
template <int dim>
void share_manifolds(const dealii::Triangulation<dim> &original, dealii::Triangulation<dim> &copy);

/// Runs `work` while the vertices are moved and scaled into the unit cube. Some of deal.II's tests
/// have absolute tolerances, or cancel far from the origin.
template <int dim>
void in_unit_cube(dealii::Triangulation<dim> &mesh, const std::function<void()> &work);

/// The points as they are once their box has its corner at 0 and a diagonal of 1.
template <int dim>
std::vector<dealii::Point<dim>> normalised(std::vector<dealii::Point<dim>> points);

template <int dim>
void move_vertices(dealii::Triangulation<dim> &mesh, const std::vector<dealii::Point<dim>> &points);

/// The reverse of triangulate(), for straight tetrahedra.
CellList list_tetrahedra(const dealii::Triangulation<3> &mesh);

/// Collective. A mesh of which each rank holds its part alone. It cannot be refined.
std::unique_ptr<dealii::Triangulation<3>> triangulate(const Communicator &comm,
                                                      const MeshPart &part);

} // namespace heatwave
