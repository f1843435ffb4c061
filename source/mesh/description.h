#pragma once

#include "base/communicator.h"
#include "base/formula.h"
#include "mesh/cell_list.h"
#include "mesh/refinement.h"

#include <memory>

namespace heatwave {

/// How to make a mesh.
struct MeshDescription {
  std::shared_ptr<const CellList> cells; ///< From a file. With none, the generator makes them.
  std::string generator, arguments;
  unsigned int n_refinements = 0;
  std::vector<std::string> periodic; ///< Pairs of boundaries, as in "0, 1".

  /// If set, further cells to split. The materials then follow the finest cells, and in 1D there is
  /// a vertex wherever they change.
  std::optional<Refinement> refinement;

  /// If set, these give each vertex new coordinates after refinement, and then each cell its
  /// material from its centre and the material that it has.
  using Map = std::function<Position(const Position &)>;
  Map transform;
  std::shared_ptr<const Formula> material;

  /// Throws InputError if `material` gives no id there.
  unsigned int material_at(const Position &x, unsigned int given) const;

  /// What will be done on it, which decides how it is distributed and whether it fits in memory.
  bool is_adapted = false;
  bool stays = false; ///< It will not be refined in place, so a rank needs only its own tetrahedra.
  bool was_made_before = false; ///< So the generator is known to survive its arguments.
  unsigned int degree = 1, basis_size = 1;
};

/// Collective. The cells of a mesh file. Throws an InputError under Mesh/File.
/// gmsh's entities become groups in the dimensions `named_entities`.
std::shared_ptr<const CellList> read_cells(const Communicator &comm, const std::string &path,
                                           const std::string &format, int dimension,
                                           const std::set<int> &named_entities = {});

/// The boundaries of a mesh as the user names them.
struct BoundaryNames {
  /// The ids that a number, a name or "all" stands for. Throws an InputError under `entry`.
  std::set<unsigned int> ids(const std::string &entry, const std::string &name) const;

  BoundaryGroups groups;
  std::set<unsigned int> periodic_ids;
};

} // namespace heatwave
