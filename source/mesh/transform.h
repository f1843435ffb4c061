#pragma once

#include "mesh/description.h"

#include <deal.II/grid/manifold.h>
#include <deal.II/grid/tria.h>

namespace heatwave {

/// Moves a mesh's vertices to new coordinates, and its curves with them.
template <int dim>
class Transform {
public:
  /// Collective. Throws an InputError under Mesh/Transform if a cell is turned inside out.
  Transform(const Communicator &comm, dealii::Triangulation<dim> &mesh,
            const MeshDescription::Map &map);

  /// Puts the vertices and the curves back.
  void undo();

  /// For each active cell, the volume between its straight faces and their true images, on the
  /// boundary and between materials. It is empty if all of those stay flat.
  std::vector<double> gaps;

private:
  void measure_gaps(const MeshDescription::Map &map);

  dealii::Triangulation<dim> &mesh;
  std::vector<dealii::Point<dim>> vertices;
  std::map<dealii::types::manifold_id, std::unique_ptr<dealii::Manifold<dim, dim>>> manifolds;
};

} // namespace heatwave
