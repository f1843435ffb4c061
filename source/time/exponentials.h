#pragma once

#include "algebra/matrix.h"

namespace heatwave {

/// The sum of weights[k] exp(-rates[k] t).
struct ExponentialSum {
  Values rates, weights;
};

/// Approximates t^(beta-1) / Gamma(beta), 0 < beta <= 1, to a relative error of about 1e-14 for
/// shortest <= t <= longest.
ExponentialSum power_as_exponentials(double beta, double shortest, double longest);

/// The first n Legendre coefficients of exp(-z x) on [0, 1], for any z >= 0.
Values exponential_coefficients(std::size_t n, double z);

/// The same for its integral (1 - exp(-z x)) / z.
Values exponential_integral_coefficients(std::size_t n, double z);

/// (1 - exp(-z)) / z, also at z = 0.
double mean_exponential(double z);

} // namespace heatwave
