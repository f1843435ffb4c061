#pragma once

#include "mesh/abaqus_blocks.h"
#include "mesh/mesh_file.h"

#include <functional>

namespace heatwave {

/// A rigid motion.
using Placement = std::function<Position(Position)>;

/// The data of *INSTANCE: a translation, and then a rotation about an axis.
Placement instance_placement(const AbaqusBlock &block);

/// The data of *SYSTEM: the origin, a point on the x axis, and one in the x-y plane.
Placement system_placement(const AbaqusBlock &block);

} // namespace heatwave
