#pragma once

#include "mesh/description.h"

namespace heatwave {

/// Gives a 1D mesh a vertex wherever the description's material changes, by moving a vertex that is
/// near or by cutting the cell.
void put_vertices_at_interfaces(CellList &list, const MeshDescription &description);

} // namespace heatwave
