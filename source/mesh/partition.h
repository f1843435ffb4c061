#pragma once

#include "base/communicator.h"
#include "mesh/cell_list.h"

namespace heatwave {

/// One rank's tetrahedra, and those that share a vertex with them.
struct MeshPart {
  /// The boundary id of the faces at which a part ends inside the whole mesh.
  static constexpr unsigned int rim = ~0U - 1;

  CellList list;
  std::vector<unsigned int> numbers, owners; ///< Of each cell: in the whole mesh, and its rank.
};

/// Collective. Deals out the tetrahedra that rank 0 has, by halving them along their widest axis
/// again and again.
MeshPart deal_out(const Communicator &comm, const CellList &whole);

} // namespace heatwave
