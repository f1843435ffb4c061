#pragma once

#include "mesh/cell_maps.h"

namespace heatwave {

/// The shape that an element's nodes on its edges and faces give it, in the first `dimension`
/// coordinates. Throws InputError for a corner that the file lacks.
CellMaps::Cell shape_of(const MeshFile &file, const MeshFile::Element &element, int dimension);

} // namespace heatwave
