#pragma once

#include "base/values.h"

#include <cfloat>
#include <cmath>

namespace heatwave {

/// A mode may grow for long below the solution's other parts, and with it the rounding that went
/// into it. Its rate shows only once it has taken over. This holds if the data do not change in
/// time, for else they might be what makes the solution grow.
class HiddenGrowth {
public:
  /// After a slab of this length, on which no mode can grow faster than `bound`. `size` is the
  /// largest |u| at its end, and `range` what u has varied by so far.
  void add_slab(double length, double bound, double size, double range)
  {
    const double before = slabs.empty() ? 0 : slabs.back().range;
    slabs.push_back(
        {length, bound, size, range, before > 0 ? std::log(range / before) / length : 0});
  }

  /// What the rounding has come to; 0 unless the range now grows exponentially.
  double rounding() const
  {
    constexpr double alike = 0.1;
    const double rate = slabs.size() < 2 ? 0 : slabs.back().rate;
    if (!(rate > 0) || std::abs(slabs[slabs.size() - 2].rate - rate) > alike * rate)
      return 0;
    double grown = 0;
    for (const Slab &slab : slabs)
      grown = std::max(grown * std::exp(std::min(slab.bound, rate) * slab.length),
                       DBL_EPSILON * slab.size);
    return grown;
  }

private:
  struct Slab {
    double length, bound, size, range, rate;
  };

  std::vector<Slab> slabs;
};

} // namespace heatwave
