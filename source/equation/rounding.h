#pragma once

#include "equation/time_problem.h"

namespace heatwave {

/// Collective. The relative change in u that the rounding of the K_j may cause by the end time.
/// What is far below the time tolerance counts as 0.
double rounding_error(const SpatialSystem &system, const TimeProblem &problem);

} // namespace heatwave
