#include "time/exponentials.h"

#include <boost/math/constants/constants.hpp>
#include <boost/math/special_functions/sin_pi.hpp>

#include <cmath>

namespace heatwave {

// The trapezoidal rule for the power's Laplace representation, the integral of
// sin(pi beta) / pi x^(-beta) exp(-x t) over x > 0, in the variable x = exp(u - exp(-u)) / longest.
ExponentialSum power_as_exponentials(double beta, double shortest, double longest)
{
  if (beta == 1)
    return {{0}, {1}};
  constexpr double step = 0.25, negligible = 36;
  const double factor = step * boost::math::sin_pi(beta) / boost::math::double_constants::pi;
  ExponentialSum sum{{0}, {0}};
  const auto first = static_cast<int>(-std::log(1.5 * negligible / (1 - beta)) / step) - 1;
  const auto last = static_cast<int>(std::log(negligible * longest / shortest) / step) + 1;
  for (int k = first; k <= last; ++k) {
    const double u = k * step, log_rate = u - std::exp(-u) - std::log(longest);
    const double weight = factor * (1 + std::exp(-u)) * std::exp((1 - beta) * log_rate);
    if (std::exp(-u) > negligible)
      sum.weights[0] += weight; // These terms are constant up to `longest`.
    else {
      sum.rates.push_back(std::exp(log_rate));
      sum.weights.push_back(weight);
    }
  }
  return sum;
}

double mean_exponential(double z)
{
  return z == 0 ? 1 : -std::expm1(-z) / z;
}

// Coefficient k is (-1)^k sqrt(2k + 1) exp(-y) i_k(y), with y = z / 2 and i_k the modified
// spherical Bessel function. Its recurrence is stable upwards for large y and downwards otherwise.
Values exponential_coefficients(std::size_t n, double z)
{
  const double y = z / 2;
  Values c(n + 1);
  c[0] = mean_exponential(z);
  if (y > static_cast<double>(n * n)) {
    c[1] = (1 + std::exp(-z)) / z - c[0] / y;
    for (std::size_t k = 1; k < n; ++k)
      c[k + 1] = c[k - 1] - static_cast<double>(2 * k + 1) / y * c[k];
  } else {
    // The ratios forget where they started like exp(-k^2 / y), and quickly for small y.
    constexpr double e_folds_to_forget = 40, underflow = 1e-100;
    constexpr std::size_t spare_steps = 6;
    double ratio = 0;
    for (std::size_t k =
             n + spare_steps + static_cast<std::size_t>(std::sqrt(e_folds_to_forget * y));
         k > 0; --k) {
      ratio = y / (static_cast<double>(2 * k + 1) + y * ratio);
      if (k <= n)
        c[k] = ratio;
    }
    for (std::size_t k = 1; k <= n; ++k)
      c[k] = c[k] < underflow || c[k - 1] < underflow ? 0 : c[k] * c[k - 1];
  }
  c.pop_back();
  for (std::size_t k = 0; k < n; ++k)
    c[k] *= (k % 2 == 0 ? 1 : -1) * std::sqrt(static_cast<double>(2 * k + 1));
  return c;
}

Values exponential_integral_coefficients(std::size_t n, double z)
{
  const Values c = exponential_coefficients(n + 1, z);
  const auto link = [](std::size_t k) {
    return 0.5 / std::sqrt(static_cast<double>(4 * k * k - 1));
  };
  Values integral(n);
  for (std::size_t k = 0; k < n; ++k)
    integral[k] = (k == 0 ? c[0] / 2 : link(k) * c[k - 1]) - link(k + 1) * c[k + 1];
  return integral;
}

} // namespace heatwave
