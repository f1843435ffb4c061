#pragma once

#include "mesh/transform.h"

#include <heatwave/mesh/named_mesh.h>

#include <deal.II/lac/vector.h>

#include <optional>

namespace heatwave {

/// The mesh that a description asks for, spread over the ranks, and the names of its boundaries.
template <int dim>
class Domain {
public:
  /// Collective. Throws InputError, also if the run would not fit in memory.
  Domain(const Communicator &comm, const MeshDescription &description);

  dealii::Triangulation<dim> &mesh() const { return *fine; }

  const BoundaryNames &boundaries() const { return names; }

  /// Collective. Halves all cells. mesh() may then be another object.
  void refine_all(unsigned int n_times);

  /// Collective. Refines the fewest cells that hold `fraction` of the sum of `squares`.
  void refine_worst(dealii::Vector<double> squares, double fraction);

private:
  /// Copies inherit its smoothing, which deal.II lets only an empty mesh change, and which some
  /// generators overwrite.
  struct Coarse : dealii::Triangulation<dim> {
    using dealii::Triangulation<dim>::smooth_grid;
  };

  void distribute(bool must_share);
  void shape();
  void assign_materials();
  void join_periodic_boundaries(const std::vector<std::string> &pairs);

  Communicator comm;
  BoundaryNames names;
  std::optional<CellList> tetrahedra;

  Coarse coarse; ///< Stays, because a generator's manifolds may refer to it.
  std::unique_ptr<dealii::Triangulation<dim>> fine;

  MeshDescription description;
  std::optional<Transform<dim>> transform;
  std::optional<int> material_level; ///< Finer cells inherit their materials.
};

/// Collective. A Domain as the library hands it out.
template <int dim>
NamedMesh<dim> make_named_mesh(const Communicator &comm, const MeshDescription &description);

/// The boundaries of any mesh. Without names, they answer to their ids.
template <int dim>
BoundaryNames boundary_names(const dealii::Triangulation<dim> &mesh, const MeshNames &names);

/// Collective. Throws an InputError under `entry` if a run on so many cells would not fit.
void require_mesh_memory(const Communicator &comm, const std::string &entry, int dimension,
                         bool is_simplex, double n_cells, unsigned int degree,
                         unsigned int basis_size);

} // namespace heatwave
