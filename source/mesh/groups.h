#pragma once

#include "mesh/cell_list.h"

// From a file's groups to material and boundary ids.
namespace heatwave {

/// The ids of an element's groups. A name such as "BoundaryID: 3" overrides the group's number, as
/// in deal.II, where other groups so named then carry no id. `key` is BoundaryID or MaterialID.
std::vector<long> ids_of(const MeshFile &file, const MeshFile::Element &element,
                         const std::string &key);

/// One material for each cell, from the groups that it is in. Fills in the list's names of
/// materials, and warns where the choice is in doubt.
std::vector<unsigned int> choose_materials(const MeshFile &file, int dimension,
                                           const std::vector<std::vector<long>> &groups_of_cells,
                                           CellList &list);

/// A boundary face's groups, and the node sets that hold all its corners.
struct FaceGroups {
  std::set<long> ids;
  std::set<std::string> node_sets;

  bool operator<(const FaceGroups &other) const
  {
    return std::tie(ids, node_sets) < std::tie(other.ids, other.node_sets);
  }
};

/// Fills in the list's boundary ids and their groups.
void name_boundaries(const MeshFile &file, int dimension,
                     const std::map<CellList::Corners, FaceGroups> &faces, CellList &list);

} // namespace heatwave
