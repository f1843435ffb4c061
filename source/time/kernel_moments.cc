#include "time/kernel_moments.h"

#include "time/basis.h"

#include <algorithm>
#include <cmath>

namespace heatwave {
namespace {

/// A panel's moments are good to this, against the largest so far.
constexpr double panel_tolerance = 1e-14;

/// The Gauss points beyond those that the polynomials need, for the kernel.
constexpr std::size_t kernel_points = 16;

/// Towards t = 0 each panel ends at this many times its beginning. From `power_law_from` of the
/// width on, the rest is a power law once that errs by a last digit, and in any case from
/// `last_panel` on.
constexpr double panel_ratio = 4, power_law_from = 1e-15, last_digit = 1e-16, last_panel = 1e-150;

/// A panel that is as wide as the kernel's smooth width but for rounding is still smooth.
constexpr double width_slack = 1.001;

/// The integral of x^(alpha-1) P_k(2x - 1) over [0, 1] is a ratio of gamma functions, which this
/// recurrence evaluates without meeting their poles at alpha = 1 and 2.
Values power_moments(const PowerKernel &kernel, double width, std::size_t count)
{
  const double alpha = kernel.alpha();
  Values moments(count);
  double moment = kernel.value(width) * width / alpha;
  for (std::size_t i = 0; i < count; ++i) {
    const auto k = static_cast<double>(i);
    moments[i] = std::sqrt(2 * k + 1) * moment;
    moment *= (alpha - 1 - k) / (alpha + 1 + k);
  }
  return moments;
}

/// Composite Gauss quadrature in x = (t - start) / width.
class Integrator {
public:
  Integrator(const KernelProfile &kernel, double start, double width, std::size_t count)
      : kernel(kernel), start(start), width(width), count(count),
        rule(gauss(count / 2 + kernel_points))
  {
  }

  Values panel(Interval part) const
  {
    Values moments(count), basis(count);
    for (std::size_t q = 0; q < rule.points.size(); ++q) {
      const double x = part.at(rule.points[q]);
      legendre(count, x, basis.data());
      add(moments, rule.weights[q] * part.length() * width * kernel.value(start + width * x),
          basis);
    }
    return moments;
  }

  /// Bisects until the halves confirm the whole: a user's kernel may have kinks or short scales.
  Values refined_panel(Interval whole, double scale) const
  {
    constexpr int most_bisections = 200;
    Values total(count);
    std::vector<std::pair<Interval, Values>> open{{whole, panel(whole)}};
    const double tolerance = panel_tolerance * std::max(scale, max_abs(open[0].second));
    for (std::size_t next = 0; next < open.size(); ++next) {
      auto [part, difference] = open[next];
      const Interval left{part.begin, part.at(0.5)}, right{part.at(0.5), part.end};
      const Values first = panel(left), second = panel(right);
      add(difference, -1, first);
      add(difference, -1, second);
      if (max_abs(difference) > tolerance + kernel.noise() * width * part.length() &&
          open.size() < 2 * most_bisections) {
        open.emplace_back(left, first);
        open.emplace_back(right, second);
      } else {
        add(total, 1, first);
        add(total, 1, second);
      }
    }
    return total;
  }

private:
  const KernelProfile &kernel;
  double start, width;
  std::size_t count;
  const Rule &rule;
};

} // namespace

Values kernel_moments(const KernelProfile &kernel, double start, double width, std::size_t count)
{
  const auto *power = kernel.power();
  if (power && start == 0)
    return power_moments(*power, width, count);

  // Panels shrink towards t = 0, each at least a third of its length away from it.
  const Integrator integrator(kernel, start, width, count);
  const double distance = start / width;
  Values moments(count);
  for (double upper = 1; upper > 0;) {
    const Interval part{std::max(0., (upper + distance) / panel_ratio - distance), upper};
    const double lag = start + width * part.begin, length = width * part.length();
    const bool is_smooth = power || (lag + length <= kernel.end_time() &&
                                     length <= width_slack * kernel.smooth_width(lag));
    add(moments, 1,
        is_smooth ? integrator.panel(part) : integrator.refined_panel(part, max_abs(moments)));
    upper = part.begin;
    if (start == 0 && upper < power_law_from) {
      // The basis is constant on what remains. Integrate the kernel there as a power law, once
      // that is negligible or the exponent has settled.
      const double t = upper * width, order = kernel.local_order(t);
      const double rest = order > 0 ? kernel.value(t) * t / order : 0;
      if (std::abs(rest * (order - kernel.local_order(t / panel_ratio))) <=
              last_digit * max_abs(moments) + kernel.noise() * t ||
          upper < last_panel) {
        add(moments, rest, legendre(count, 0.));
        break;
      }
    }
  }
  return moments;
}

} // namespace heatwave
