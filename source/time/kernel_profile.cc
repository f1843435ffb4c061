#include "time/kernel_profile.h"

#include "time/basis.h"
#include "time/kernel_moments.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>

#include <cmath>
#include <limits>

namespace heatwave {
namespace {

/// A value's rounding is taken as so many last digits of the largest in the last octaves of the
/// run.
constexpr double last_digits = 4;
constexpr int n_last_octaves = 10;

/// The order is read off at times from the first to the last of these decades below the end time.
/// It may count as settled from the middle one on.
constexpr int first_decade = 7, settled_decade = 14, last_decade = 39;

constexpr double widest_share = 3; ///< Of a smooth stretch, against its lag.

} // namespace

KernelProfile::KernelProfile(const Kernel &kernel, double end_time)
    : kernel(&kernel), longest(end_time)
{
  if (power()) {
    order_at_zero = power()->alpha();
    return;
  }
  for (int k = 0; k < n_last_octaves; ++k)
    rounding = std::max(rounding, last_digits * std::numeric_limits<double>::epsilon() *
                                      std::abs(value(std::ldexp(end_time, -k))));
  find_order();
  find_widths();
}

double KernelProfile::value(double t) const
{
  const double a = kernel->value(t);
  if (!std::isfinite(a))
    throw InputError(fmt::format(
        "Equation/Kernel expression: a(t) is {} at t = {:.6g}. It must be finite for t > 0.", a,
        t));
  return a;
}

double KernelProfile::local_order(double t) const
{
  const double ratio = value(t) / value(t / 4);
  return ratio > 0 && std::isfinite(ratio) ? 1 + std::log(ratio) / std::log(4.) : 2;
}

double KernelProfile::wave_slope() const
{
  constexpr double same_order = 0.01, early = 1e-9;
  return std::abs(order() - 2) < same_order ? value(early * longest) / (early * longest) : 0;
}

// Go towards 0 until the exponent has settled, or cancellation has taken the values' digits.
void KernelProfile::find_order()
{
  constexpr double digits = 1e4, above_noise = 1e5, settled = 0.01 / digits;
  double order = local_order(std::pow(10., -first_decade) * longest);
  for (int decade = first_decade + 1; decade <= last_decade; ++decade) {
    const double t = std::pow(10., -decade) * longest;
    if (value(t / 4) != 0 && std::abs(value(t / 4)) < above_noise * rounding && order > 1)
      break;
    const double previous = order;
    order = local_order(t);
    if (decade >= settled_decade && value(t) != 0 && std::abs(order - previous) < settled)
      break;
  }
  order_at_zero = std::round(order * digits) / digits;
}

bool KernelProfile::is_smooth(double begin, double end) const
{
  constexpr std::size_t n_points = smooth_size + 2;
  constexpr double tolerance = 1e-13;
  const Rule &rule = gauss(n_points);
  static const Matrix basis = legendre(n_points, rule.points);
  Values weighted;
  for (std::size_t q = 0; q < n_points; ++q)
    weighted.push_back(rule.weights[q] * value(Interval{begin, end}.at(rule.points[q])));
  const Values coefficients = product(transpose(basis), weighted);
  return max_abs({coefficients.begin() + smooth_size, coefficients.end()}) <=
         tolerance * max_abs(coefficients) + last_digits * rounding;
}

void KernelProfile::find_widths()
{
  constexpr int n_octaves = 100, most_parts = 1024;
  double width = std::numeric_limits<double>::infinity();
  widths = {width};
  for (int k = 1; k <= n_octaves; ++k) {
    const double lag = std::ldexp(longest, -k), end = std::min(longest, (1 + widest_share) * lag);
    int n_parts = 1;
    // The stretches overlap, so that a kink cannot hide at their ends.
    for (int half = 0; half + 2 <= 2 * n_parts && n_parts <= most_parts && width > 0; ++half)
      if (const double step = (end - lag) / (2 * n_parts);
          !is_smooth(lag + half * step, lag + (half + 2) * step)) {
        n_parts *= 2;
        half = -1;
      }
    if (n_parts > 1)
      width = std::min(width, n_parts > most_parts ? 0 : (end - lag) / n_parts);
    widths.push_back(width);
  }
}

double KernelProfile::smooth_width(double lag) const
{
  if (power() || !(lag > 0))
    return power() ? widest_share * lag : 0;
  const double octave = std::max(0., std::ceil(std::log2(longest / lag)));
  return octave < static_cast<double>(widths.size())
             ? std::min(widest_share * lag, widths[static_cast<std::size_t>(octave)])
             : 0;
}

double KernelProfile::smooth_until(double width, double limit) const
{
  constexpr int most_stretches = 20000;
  double reached = longest;
  try {
    for (int k = 0; k < most_stretches && reached < limit; ++k) {
      // Try a long stretch first. Each overlaps the last.
      constexpr double overlap = 1. / 8;
      const double begin = reached - overlap * width;
      const double end = is_smooth(begin, 2 * reached)     ? 2 * reached
                         : is_smooth(begin, begin + width) ? begin + width
                                                           : reached;
      if (end == reached)
        break;
      reached = end;
    }
  } catch (const InputError &) {
    // The kernel is not defined further on.
  }
  return std::min(reached, limit);
}

// The mode's poles have s^order = -eigenvalue, and so the argument (pi - angle) / order.
double KernelProfile::damping(double angle) const
{
  const double pi = std::acos(-1.);
  if (!power() && order_at_zero >= 1)
    return 0;
  return std::max(0., -std::cos(std::min(pi, (pi - angle) / order_at_zero)));
}

// It is exact for a power law. Any other kernel is taken for the one with its value and integral.
double KernelProfile::e_folds(double rate, double t) const
{
  if (!(rate > 0))
    return 0;
  const double area = integral(t);
  constexpr double least_order = 0.1;
  const double order = power() ? order_at_zero : std::clamp(t * value(t) / area, least_order, 2.);
  return std::pow(std::tgamma(1 + order) * rate * area, 1 / order);
}

double KernelProfile::integral(double t) const
{
  return std::abs(kernel_moments(*this, 0, t, 1)[0]);
}

bool are_equal(const Kernel &a, const Kernel &b, double end_time)
{
  constexpr std::size_t n_times = 400;
  constexpr double earliest = 1e-12;
  for (std::size_t k = 0; k < n_times && &a != &b; ++k)
    if (const double t = end_time * (k % 2 == 1 ? scattered(k) : std::pow(earliest, scattered(k)));
        a.value(t) != b.value(t))
      return false;
  return true;
}

} // namespace heatwave
