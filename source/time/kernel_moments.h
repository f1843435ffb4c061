#pragma once

#include "base/matrix.h"

#include <heatwave/time/kernel.h>

namespace heatwave {

/// The alpha for which the kernel is like t^(alpha - 1) as t tends to 0 on the given time scale.
double order_at_zero(const Kernel &kernel, double time_scale);

/// How much every mode decays at least, per radian of its oscillation: 1 for heat, and 0 for waves
/// and for any kernel that may carry them.
double damping(const Kernel &kernel, double time_scale);

/// The integrals of a(t) phi_k((t - start) / width) over [start, start + width], for k < count.
Values kernel_moments(const Kernel &kernel, double start, double width, std::size_t count);

} // namespace heatwave
