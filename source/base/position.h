#pragma once

#include <array>
#include <cmath>

namespace heatwave {

/// A point in any dimension. The coordinates that it lacks are 0.
using Position = std::array<double, 3>;

inline double distance(const Position &a, const Position &b)
{
  return std::sqrt((a[0] - b[0]) * (a[0] - b[0]) + (a[1] - b[1]) * (a[1] - b[1]) +
                   (a[2] - b[2]) * (a[2] - b[2]));
}

} // namespace heatwave
