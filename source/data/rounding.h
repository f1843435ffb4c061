#pragma once

#include "control/aim.h"
#include "data/forcing.h"

namespace heatwave {

/// Collective. What a problem can aim at, given the change in u that the rounding of the K_j may
/// cause by the end time.
Aim aim_for(const SpatialSystem &system, const Forcing &forcing, const TimeProblem &problem);

/// Whether that change would take too much of the aim, so that K u must be computed in the slower
/// way that conserves heat.
bool needs_conserving(const Aim &aim, const Forcing &forcing);

} // namespace heatwave
