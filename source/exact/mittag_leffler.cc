#include <heatwave/exact/mittag_leffler.h>

#include <boost/math/constants/constants.hpp>

#include <algorithm>
#include <cmath>
#include <complex>
#include <limits>

namespace heatwave {

// E_alpha(-x) is the inverse Laplace transform of s^(alpha-1) / (s^alpha + x) at time 1. Its
// contour is folded onto the rays arg s = +-angle, past the poles at arg s = +-pi / alpha where
// that leaves more room. Unlike the branch cut, which the poles reach at alpha = 1, these rays stay
// pi / 4 from every singularity, so the trapezoidal rule in log |s| converges alike for all alpha.
double mittag_leffler(double alpha, double z)
{
  using Complex = std::complex<double>;
  constexpr double pi = boost::math::double_constants::pi;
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

  const double pole = std::min(pi / alpha, 1.5 * pi);
  const double angle = (pole + (alpha > 1 ? 1.5 : 0.5) * pi) / 2, step = 0.125;
  const Complex ray = std::polar(1., angle), turn = std::polar(1., alpha * angle);
  const auto fraction = [&](double u) {
    const Complex power = std::exp(alpha * u) * turn;
    return power / (power + x);
  };

  // Below `lowest`, exp(s) = 1 to rounding and the integral has a closed form; Euler and
  // Maclaurin's first two terms join it to the sum.
  constexpr double lowest = -40;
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

} // namespace heatwave
