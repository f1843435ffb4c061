#include <heatwave/exact/mittag_leffler.h>

#include <boost/math/constants/constants.hpp>

#include <algorithm>
#include <cmath>
#include <complex>
#include <limits>

namespace heatwave {
namespace {

using Complex = std::complex<double>;
constexpr double pi = boost::math::double_constants::pi;

/// The angle of the rays that stay furthest from the poles, and the trapezoidal rule's step on
/// them.
double ray_angle(double alpha)
{
  return (std::min(pi / alpha, 1.5 * pi) + (alpha > 1 ? 1.5 : 0.5) * pi) / 2;
}

constexpr double step = 0.125, lowest = -40;

double reciprocal_gamma(double x)
{
  return x <= 0 && x == std::floor(x) ? 0 : 1 / std::tgamma(x);
}

double power_series(double alpha, double beta, double z)
{
  double sum = 0;
  for (int k = 0; std::isfinite(sum); ++k) {
    const double x = alpha * k + beta;
    const double term = x < 100 ? std::pow(z, k) * reciprocal_gamma(x)
                                : std::pow(std::copysign(1., z), k) *
                                      std::exp(k * std::log(std::abs(z)) - std::lgamma(x));
    sum += term;
    if (x > 2 && std::abs(term) <= 1e-20 * std::abs(sum))
      break;
  }
  return sum;
}

} // namespace

// E_alpha(-x) is the inverse Laplace transform of s^(alpha-1) / (s^alpha + x) at time 1. Its
// contour is folded onto the rays arg s = +-angle, past the poles at arg s = +-pi / alpha where
// that leaves more room. Unlike the branch cut, which the poles reach at alpha = 1, these rays stay
// pi / 4 from every singularity, so the trapezoidal rule in log |s| converges alike for all alpha.
double mittag_leffler(double alpha, double z)
{
  if (!(alpha > 0 && alpha <= 2 && z <= 0))
    return std::numeric_limits<double>::quiet_NaN();
  const double x = -z;
  if (alpha == 1)
    return std::exp(z);
  if (x < 0.5) { // The power series does not cancel here.
    double series = 0;
    for (int k = 60; k >= 0; --k)
      series = 1 / std::tgamma(1 + alpha * k) + z * series;
    return series;
  }
  if (alpha < 1e-7)
    return 1 / (1 + x) - boost::math::double_constants::euler * alpha * x / ((1 + x) * (1 + x));

  const double angle = ray_angle(alpha);
  const Complex ray = std::polar(1., angle), turn = std::polar(1., alpha * angle);
  const auto fraction = [&](double u) {
    const Complex power = std::exp(alpha * u) * turn;
    return power / (power + x);
  };

  // Below `lowest`, exp(s) = 1 to rounding and the integral has a closed form; Euler and
  // Maclaurin's first two terms join it to the sum.
  const Complex edge = fraction(lowest), slope = alpha * edge * (1. - edge);
  const Complex third = alpha * alpha * slope * (1. - 6. * edge * (1. - edge));
  double sum = (edge / 2. + step / 12 * slope - std::pow(step, 3) / 720 * third).imag() * step +
               std::arg(1. + std::exp(alpha * lowest) * turn / x) / alpha;
  for (int k = 1; lowest + k * step < 4.2; ++k) {
    const double u = lowest + k * step;
    sum += step * (std::exp(std::exp(u) * ray) * fraction(u)).imag();
  }
  if (alpha < 1)
    return sum / pi;

  // The phase of the poles' term grows with x, so it needs the extra digits.
  const long double radius = std::pow(static_cast<long double>(x), 1.L / alpha);
  const long double tilt = boost::math::long_double_constants::half_pi * (2.L - alpha) / alpha;
  return sum / pi + static_cast<double>(2 / alpha * std::exp(-radius * std::sin(tilt)) *
                                        std::cos(radius * std::cos(tilt)));
}

// The transform is s^(alpha-beta) / (s^alpha + x). For beta <= alpha it is so tame at 0 that the
// rays may start there, and E_alpha,beta = 1 / gamma(beta) + z E_alpha,beta+alpha leads up from
// such a beta.
double mittag_leffler(double alpha, double beta, double z)
{
  if (!(alpha >= 1e-3 && alpha <= 2 && std::abs(beta) <= 20 && std::isfinite(z)))
    return std::numeric_limits<double>::quiet_NaN();
  if (z > -std::pow(std::max(1., beta), alpha))
    return power_series(alpha, beta, z);
  const int n_steps = static_cast<int>(std::max(0., std::ceil(beta / alpha - 1)));
  const double low = beta - n_steps * alpha, angle = ray_angle(alpha);
  double value = 0;
  for (int k = 0; lowest + k * step < 5.5; ++k) {
    const Complex logarithm(lowest + k * step, angle);
    value += step / pi *
             (std::exp(std::exp(logarithm) + (1 + alpha - low) * logarithm) /
              (std::exp(alpha * logarithm) - z))
                 .imag();
  }
  if (const Complex pole = std::polar(std::pow(-z, 1 / alpha), pi / alpha); alpha > 1)
    value += 2 / alpha * (std::pow(pole, 1 - low) * std::exp(pole)).real();
  for (int k = 0; k < n_steps; ++k)
    value = (value - reciprocal_gamma(low + k * alpha)) / z;
  return value;
}

} // namespace heatwave
