#pragma once

#include "mesh/cell_list.h"

namespace heatwave {

/// Turns a cell's corners from a file's order into deal.II's, with a positive volume. Throws
/// InputError for a flat or twisted cell.
void orient(const CellList &list, CellList::Corners &corners, int dimension);

/// The faces with one cell, by their sorted corners, and that cell. Throws InputError for two cells
/// on the same side of a face.
std::map<CellList::Corners, std::size_t> outer_faces(const CellList &list);

CellList::Corners sorted(CellList::Corners corners);

} // namespace heatwave
