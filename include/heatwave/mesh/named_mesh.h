#pragma once

#include <heatwave/mesh/mesh_names.h>

#include <deal.II/base/mpi.h>
#include <deal.II/grid/tria.h>

#include <memory>

namespace heatwave {

/// A mesh, spread over the ranks of a communicator, and the names of its parts.
template <int dim>
struct NamedMesh {
  std::shared_ptr<dealii::Triangulation<dim>> triangulation;
  MeshNames names;
};

/// Collective. Reads a mesh file in any format of doc/input.md, and halves its cells
/// `n_refinements` times. Throws InputError.
template <int dim>
NamedMesh<dim> read_mesh(const std::string &path, MPI_Comm communicator = MPI_COMM_WORLD,
                         unsigned int n_refinements = 0);

} // namespace heatwave
