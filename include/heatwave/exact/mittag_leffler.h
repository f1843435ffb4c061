#pragma once

namespace heatwave {

/// The Mittag-Leffler function E_alpha(z) for 0 < alpha <= 2 and z <= 0, to 1e-12; NaN for other
/// arguments. An eigenmode of eigenvalue lambda evolves as E_alpha(-lambda t^alpha).
double mittag_leffler(double alpha, double z);

} // namespace heatwave
