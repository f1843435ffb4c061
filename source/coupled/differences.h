#pragma once

#include "space/spatial_system.h"

namespace heatwave {

/// The shortest step of a difference quotient in a field whose largest absolute value is given.
double least_step_for(double size);

/// The slopes against one field of a patch's function, whose values at `at` are given, and their
/// extent.
Extent differentiate(const PointFunction::Patch &patch, Arguments at, std::size_t field,
                     const double *values, double least_step, double *slopes);

} // namespace heatwave
