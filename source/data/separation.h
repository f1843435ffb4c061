#pragma once

#include "equation/time_problem.h"
#include "space/spatial_system.h"
#include "time/signal.h"

namespace heatwave {

/// A datum as the sum over k of responses[k] times component k of the signal.
struct Separation {
  std::vector<Response> responses;
  Signal signal;
};

/// Collective. Separates a datum in space and time by empirical interpolation: its values at a few
/// chosen points determine it everywhere. A source with no such low rank, such as a moving spot, is
/// left to be sampled on each slab if those are chosen on the way. Else it is sampled everywhere on
/// a limited number of panels, and the signal's defect says how well.
std::optional<Separation> separate(const Datum &datum, const SpatialSystem &system,
                                   const TimeProblem &problem);

} // namespace heatwave
