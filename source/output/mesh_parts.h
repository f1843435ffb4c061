#pragma once

#include "mesh/description.h"
#include "space/nodes.h"

namespace heatwave {

/// Collective. Lines for the log that list the materials and boundaries, with their names and
/// sizes.
template <int dim>
std::vector<std::string> describe_parts(const Nodes<dim> &nodes, const MeshDescription &mesh,
                                        const BoundaryNames &boundaries);

} // namespace heatwave
