#pragma once

#include "base/values.h"

#include <array>

namespace heatwave {

/// Many places in one material at one time. A variable without an array is 0 at all of them.
struct Arguments {
  std::size_t size = 0;
  std::array<const double *, 3> x{};
  const double *u = nullptr;
  double material = 0, t = 0;
};

/// Ascending times at which a function of time deserves a close look.
struct Events {
  Values switches;  ///< It may jump or have a kink there.
  Values landmarks; ///< It is smooth there, but a narrow pulse may have its centre there.

  void merge(const Events &other)
  {
    switches.insert(switches.end(), other.switches.begin(), other.switches.end());
    landmarks.insert(landmarks.end(), other.landmarks.begin(), other.landmarks.end());
    sort_unique(switches);
    sort_unique(landmarks);
  }
};

/// A field whose structure is known, which a mere callable does not tell.
class Formula {
public:
  virtual ~Formula() = default;

  /// Writes a value for each place.
  virtual void evaluate(const Arguments &arguments, double *values) const = 0;

  /// Those between 0 and `end_time` that are the same at all places.
  virtual Events events(double end_time) const = 0;
};

} // namespace heatwave
