#pragma once

#include <array>

namespace heatwave {

/// A point in any dimension. The coordinates that it lacks are 0.
using Position = std::array<double, 3>;

} // namespace heatwave
