#pragma once

#include "time/basis.h"

#include <optional>

namespace heatwave {

/// A slab that was tried, and its defect over what is allowed. That is infinite if it could not be
/// solved.
struct SlabTrial {
  Interval slab;
  double excess = 0;

  bool is_accepted() const { return excess <= 1; }
};

/// The length to try next, from the last trial and the one before it. Where the solution is smooth,
/// the excess goes like the length to the power `order`. See "The controller" in doc/method.md.
double next_length(const SlabTrial &last, const std::optional<SlabTrial> &before, double order);

} // namespace heatwave
