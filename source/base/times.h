#pragma once

#include <algorithm>
#include <cmath>

namespace heatwave {

/// Times that differ by less than this share are one. It is a few hundred last digits, which covers
/// the ways in which users and the program arrive at one time, such as 0.1 * 3 and 0.3.
constexpr double time_resolution = 1e-13;

inline bool same_time(double a, double b)
{
  return std::abs(a - b) <= time_resolution * std::max(std::abs(a), std::abs(b));
}

/// Whether a comes before b, and is not the same time.
inline bool is_earlier(double a, double b)
{
  return a < b && !same_time(a, b);
}

} // namespace heatwave
