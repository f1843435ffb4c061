#pragma once

#include "data/forcing.h"

namespace heatwave {

/// Sampled terms are seen at a slab's Gauss points only. This looks between them, at many times
/// and a few places, so that a pulse is not stepped over.
class PulseGuard {
public:
  /// Collective.
  PulseGuard(const SpatialSystem &system, const Forcing &forcing, const TimeProblem &problem);

  /// Collective. Whether n + 1 Gauss points miss something that matters, if u stays at these nodal
  /// values.
  bool misses(Interval slab, std::size_t n, const Values &u);

private:
  struct Watched {
    const PointFunction *function;
    Values times, landmarks;
    double largest_integral = 0; ///< Of its magnitude over a slab.
  };

  bool misses(Watched &watched, Interval slab, std::size_t n, const Values &u_at_points) const;

  const SpatialSystem &system;
  double tolerance;
  std::vector<Watched> all;
};

} // namespace heatwave
