#pragma once

#include "time/kernel_profile.h"

namespace heatwave {

/// The integrals of a(t) phi_k((t - start) / width) over [start, start + width], for k < count.
Values kernel_moments(const KernelProfile &kernel, double start, double width, std::size_t count);

} // namespace heatwave
