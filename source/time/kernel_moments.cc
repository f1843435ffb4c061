#include "time/kernel_moments.h"

#include "time/basis.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace heatwave {
namespace {

double checked_value(const Kernel &kernel, double t)
{
  const double value = kernel.value(t);
  if (!std::isfinite(value))
    throw InputError(fmt::format("Equation/Kernel expression: a(t) is {} at t = {:.6g}. It must be "
                                 "finite for t > 0.",
                                 value, t));
  return value;
}

/// The exponent of the power law through the kernel's values at t and t / 4, plus 1.
double local_order(const Kernel &kernel, double t)
{
  const double ratio = checked_value(kernel, t) / checked_value(kernel, t / 4);
  return ratio > 0 && std::isfinite(ratio) ? 1 + std::log(ratio) / std::log(4.) : 2;
}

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
  Integrator(const Kernel &kernel, double start, double width, std::size_t count)
      : kernel(kernel), start(start), width(width), count(count), rule(gauss(count / 2 + 16))
  {
  }

  Values panel(Interval part) const
  {
    Values moments(count), basis(count);
    for (std::size_t q = 0; q < rule.points.size(); ++q) {
      const double x = part.at(rule.points[q]);
      legendre(count, x, basis.data());
      add(moments,
          rule.weights[q] * part.length() * width * checked_value(kernel, start + width * x),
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
    const double tolerance = 1e-14 * std::max(scale, max_abs(open[0].second));
    for (std::size_t next = 0; next < open.size(); ++next) {
      auto [part, difference] = open[next];
      const Interval left{part.begin, part.at(0.5)}, right{part.at(0.5), part.end};
      const Values first = panel(left), second = panel(right);
      add(difference, -1, first);
      add(difference, -1, second);
      if (max_abs(difference) > tolerance && open.size() < 2 * most_bisections) {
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
  const Kernel &kernel;
  double start, width;
  std::size_t count;
  const Rule &rule;
};

} // namespace

double order_at_zero(const Kernel &kernel, double time_scale)
{
  if (const auto *power = dynamic_cast<const PowerKernel *>(&kernel))
    return power->alpha();
  // Far enough down for the leading power to show, but not for 1 - exp(-t) to cancel.
  const double order = local_order(kernel, 1e-10 * time_scale);
  return std::round(order * 1e4) / 1e4;
}

double damping(const Kernel &kernel, double time_scale)
{
  const double alpha = order_at_zero(kernel, time_scale);
  if (alpha < 1)
    return 1;
  return dynamic_cast<const PowerKernel *>(&kernel)
             ? std::max(0., -std::cos(std::acos(-1.) / alpha))
             : 0;
}

Values kernel_moments(const Kernel &kernel, double start, double width, std::size_t count)
{
  const auto *power = dynamic_cast<const PowerKernel *>(&kernel);
  if (power && start == 0)
    return power_moments(*power, width, count);

  // Panels shrink towards t = 0, each at least a third of its length away from it.
  const Integrator integrator(kernel, start, width, count);
  const double distance = start / width;
  Values moments(count);
  for (double upper = 1; upper > 0;) {
    const Interval part{std::max(0., (upper + distance) / 4 - distance), upper};
    add(moments, 1,
        power ? integrator.panel(part) : integrator.refined_panel(part, max_abs(moments)));
    upper = part.begin;
    if (start == 0 && upper < 1e-15) {
      // The basis is constant on what remains. Integrate the kernel there as a power law, once
      // that is negligible or the exponent has settled.
      const double t = upper * width, order = local_order(kernel, t);
      const double rest = checked_value(kernel, t) * t / order;
      if (std::abs(rest * (order - local_order(kernel, t / 4))) <= 1e-16 * max_abs(moments) ||
          upper < 1e-150) {
        add(moments, rest, legendre(count, 0.));
        break;
      }
    }
  }
  return moments;
}

} // namespace heatwave
