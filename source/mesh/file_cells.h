#pragma once

#include "base/communicator.h"
#include "mesh/cell_list.h"

namespace heatwave {

/// Collective. The cells of a mesh file, which rank 0 alone reads. The other ranks get what the
/// list says of the whole mesh, such as its names, but no vertices, cells, faces or curves.
/// gmsh's entities become groups in the dimensions `named_entities`. Throws an InputError under
/// Mesh/File.
std::shared_ptr<CellList> read_cells(const Communicator &comm, const std::string &path,
                                     const std::string &format, int dimension,
                                     const std::set<int> &named_entities = {});

/// Collective. Completes the list on the ranks that want it whole. Rank 0 must have it whole.
void complete_cells(const Communicator &comm, CellList &list, bool is_wanted = true);

} // namespace heatwave
