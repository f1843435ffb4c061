#pragma once

#include <algorithm>
#include <cmath>

namespace heatwave {

/// The smallest interval around some numbers. It is empty at first, and NaN leaves it as it is.
struct Extent {
  double low = HUGE_VAL, high = -HUGE_VAL;

  void include(double x)
  {
    low = std::min(low, x);
    high = std::max(high, x);
  }

  void include(Extent other)
  {
    low = std::min(low, other.low);
    high = std::max(high, other.high);
  }

  bool is_empty() const { return low > high; }

  bool contains(double x) const { return low <= x && x <= high; }

  double width() const { return low < high ? high - low : 0; }

  /// The largest and the smallest absolute value.
  double size() const { return is_empty() ? 0 : std::max(-low, high); }

  double distance_from_zero() const { return std::max({0., low, -high}); }
};

} // namespace heatwave
