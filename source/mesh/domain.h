#pragma once

#include "mesh/refinable_mesh.h"
#include "mesh/transform.h"

#include <heatwave/mesh/named_mesh.h>

#include <deal.II/lac/vector.h>

#include <optional>

namespace heatwave {

/// The mesh that a description asks for, spread over the ranks, and the names of its boundaries.
template <int dim>
class Domain : public std::enable_shared_from_this<Domain<dim>> {
public:
  /// Collective. Throws InputError, also if the run would not fit in memory.
  Domain(const Communicator &comm, const MeshDescription &description);

  dealii::Triangulation<dim> &mesh() const { return *fine; }

  const BoundaryNames &boundaries() const { return names; }

  /// The present mesh and its refinements. A shared pointer must own this object.
  RefinableMesh<dim> refinable() const;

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

  void make_coarse(const std::function<void(dealii::Triangulation<dim> &)> &make);
  /// Collective, as is make_parts(). Only rank 0 needs the whole list.
  bool suits_parts(const CellList &list, unsigned int n_halvings) const;
  void make_parts(const CellList &list, unsigned int n_halvings);
  void distribute(bool must_share);
  void halve(unsigned int n_times);
  void shape();
  void assign_materials();
  void join_periodic_boundaries(const std::vector<std::string> &pairs);

  Communicator comm;
  BoundaryNames names;
  std::optional<CellList> tetrahedra;

  dealii::Triangulation<dim>
      upright;   ///< What `coarse` is made from under a Transform that mirrors.
  Coarse coarse; ///< Stays, because a generator's manifolds may refer to it.
  std::unique_ptr<dealii::Triangulation<dim>> fine;

  MeshDescription description;
  std::optional<Transform<dim>> transform;
  std::vector<unsigned int> given_materials; ///< Of the first cells, before Mesh/Material.
  bool keeps_materials = false;              ///< The list of tetrahedra has them already.
  int material_level = 0;                    ///< Finer cells inherit their materials.
  bool follows_description = true;           ///< refine_worst() has not been called.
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
                         unsigned int basis_size, bool is_in_parts = false);

} // namespace heatwave
