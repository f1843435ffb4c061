#pragma once

namespace heatwave {

/// The Mittag-Leffler function E_alpha(z) for 0 < alpha <= 2 and z <= 0, to 1e-12; NaN for other
/// arguments. An eigenmode of eigenvalue lambda evolves as E_alpha(-lambda t^alpha).
double mittag_leffler(double alpha, double z);

/// E_alpha,beta(z), the sum of z^k / gamma(alpha k + beta), for 0.001 <= alpha <= 2, |beta| <= 20
/// and any real z; NaN for other arguments.
double mittag_leffler(double alpha, double beta, double z);

} // namespace heatwave
