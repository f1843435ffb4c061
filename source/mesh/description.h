#pragma once

#include "base/formula.h"
#include "mesh/file_cells.h"
#include "mesh/refinement.h"

#include <memory>

namespace heatwave {

/// How to make a mesh.
struct MeshDescription {
  /// From a file, and whole at least on rank 0. With none, the generator makes them.
  std::shared_ptr<CellList> cells;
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

/// The boundaries of a mesh as the user names them.
struct BoundaryNames {
  /// The ids that a number, a name or "all" stands for. Throws an InputError under `entry`.
  std::set<unsigned int> ids(const std::string &entry, const std::string &name) const;

  BoundaryGroups groups;
  std::set<unsigned int> periodic_ids;
};

} // namespace heatwave
