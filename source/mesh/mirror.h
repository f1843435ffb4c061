#pragma once

#include "mesh/description.h"

#include <deal.II/grid/tria.h>

namespace heatwave {

/// Whether a map turns the mesh's first cell inside out.
template <int dim>
bool mirrors(const MeshDescription::Map &map, const dealii::Triangulation<dim> &mesh);

/// The same for a list of cells in 3D.
bool mirrors(const MeshDescription::Map &map, const CellList &list);

/// Fills an empty mesh with the active cells of `original`, each inside out, so that a map that
/// mirrors makes them upright. `original` must outlive it, since its curves may refer to that.
template <int dim>
void turn_inside_out(const dealii::Triangulation<dim> &original, dealii::Triangulation<dim> &mesh);

} // namespace heatwave
