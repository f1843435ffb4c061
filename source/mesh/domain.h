#pragma once

#include "app/parameters.h"
#include "space/mesh_file/cell_list.h"

#include <deal.II/grid/tria.h>

namespace heatwave::app {

/// The mesh that the parameters describe, spread over the ranks, and the names of its boundaries.
template <int dim>
class Domain {
public:
  /// Collective. Throws InputError, also if the run would not fit in memory.
  Domain(const Communicator &comm, const Parameters &parameters);

  dealii::Triangulation<dim> &mesh() const { return *fine; }

  /// The ids that a number, a name or "all" stands for. Throws an InputError under `entry`.
  std::set<unsigned int> boundary(const std::string &entry, const std::string &name) const;

  /// Collective. Halves all cells. mesh() may then be another object.
  void refine_all(unsigned int n_times);

  /// Collective. Refines the fewest cells that hold `fraction` of the sum of `squares`.
  void refine_worst(dealii::Vector<double> squares, double fraction);

  /// A digest of the mesh file, if there is one.
  std::uint32_t file_checksum = 0;

  /// Whether the file has second-order cells, of which only the corners are used.
  bool has_straightened_cells = false;

private:
  /// Copies inherit its smoothing, which deal.II lets only an empty mesh change, and which some
  /// generators overwrite.
  struct Coarse : dealii::Triangulation<dim> {
    using dealii::Triangulation<dim>::smooth_grid;
  };

  void read_file(const Parameters &parameters);
  void distribute(bool must_share);
  void join_periodic_boundaries(const std::string &pairs);

  Communicator comm;
  BoundaryGroups groups;
  std::optional<CellList> tetrahedra;
  std::set<unsigned int> periodic_ids;
  Coarse coarse; ///< Stays, because a generator's manifolds may refer to it.
  std::unique_ptr<dealii::Triangulation<dim>> fine;
};

/// Collective. Throws an InputError under `entry` if a run on so many cells would not fit.
void require_mesh_memory(const Communicator &comm, const std::string &entry, int dimension,
                         bool is_simplex, double n_cells, unsigned int degree,
                         unsigned int basis_size);

} // namespace heatwave::app
