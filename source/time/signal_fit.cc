#include "time/signal.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace heatwave {
namespace {

constexpr std::size_t panel_size = 16;

/// A few last digits of a time, against that time: how closely a panel can end at a switch.
constexpr double resolution = 1e-15;

/// A panel is checked this near its ends: some resolutions inside, or at t = 0 a share of its
/// length, and never more than `widest_margin` of that.
constexpr double end_margin = 8 * resolution, start_margin = 1e-13, widest_margin = 1. / 256;

/// Panels stop shrinking at these shares of the end time, of a switch that they begin at, and of
/// any other time.
constexpr double shortest = 1e-60, shortest_at_switch = 1e-10, shortest_elsewhere = 4 * resolution;

/// A panel shorter than this share of the run is good if its error adds this little to the
/// integral.
constexpr double tiny_panel = 1e-13, negligible_weight = 1e-18;

/// An error below `loudest_noise` is taken for noise in the function if splitting a panel that is
/// shorter than `noisy_panel` of the run lessens it by less than `least_gain` in both halves.
constexpr double loudest_noise = 1e-7, noisy_panel = 1e-2, least_gain = 4;

/// Panels are split off centre, so that a switch at a round time falls inside one and is seen.
constexpr double split_at = 0.48713;

/// A function is a singular power if two estimates of the exponent agree to this, and are this far
/// below 0. It has no integral if they come within `nearly_minus_one` of -1.
constexpr double exponent_precision = 0.01, nearly_minus_one = 1e-6;

/// A panel shorter than `switch_panel` of the run marks a switch, unless one is known within
/// `switch_distance` of its lengths or within `switch_precision` of the run.
constexpr double switch_panel = 1e-5, switch_distance = 64, switch_precision = 1e-11;

/// A kink is first found within this share of the run.
constexpr double kink_precision = 1e-7;

struct Fit {
  Piece piece;
  double error = 0, magnitude = 0;
  double noise = 0; ///< What the rounding of t alone does to the values.

  double weight() const { return error * piece.interval.length(); }
};

/// Interpolates at the Gauss points, and measures the error near both ends and at the check times.
Fit interpolate(const Sampled &function, Interval interval)
{
  const Rule &rule = gauss(panel_size);
  const double widest = widest_margin * interval.length();
  const double after_begin = std::min(
                   widest, std::max(start_margin * interval.length(), end_margin * interval.begin)),
               before_end = std::min(widest, end_margin * interval.end);
  Values times;
  for (const double x : rule.points)
    times.push_back(interval.at(x));
  times.insert(times.end(), {interval.begin + after_begin, interval.end - before_end});
  const Matrix values = function.sample(times);

  Matrix weights = legendre(panel_size, rule.points);
  for (std::size_t q = 0; q < panel_size; ++q)
    std::for_each_n(weights.row(q), panel_size, [&](double &w) { w *= rule.weights[q]; });
  const View at_nodes(values.data(), panel_size, values.n_columns());
  Fit fit{{interval, product(transpose(at_nodes), weights)}};

  const auto check = [&](double t, const double *exact) {
    const Values fitted = fit.piece(t);
    for (std::size_t i = 0; i < fitted.size(); ++i)
      fit.error = std::max(fit.error, std::abs(fitted[i] - exact[i]));
  };
  for (std::size_t q = panel_size; q < times.size(); ++q)
    check(times[q], values.row(q));
  const Values &extra = function.check_times;
  for (auto t = std::upper_bound(extra.begin(), extra.end(), times[panel_size]);
       t != extra.end() && *t < times.back(); ++t)
    check(*t, function.check_values.row(t - extra.begin()));
  fit.error =
      function.overall(std::max(fit.error, max_abs(fit.piece.coefficients.column(panel_size - 1))));
  fit.magnitude = function.overall(max_abs(fit.piece.coefficients.values()));
  // The first polynomials bound the slope well enough: polynomial k has up to about 4 k^2.
  double slope = 0;
  for (std::size_t k = 1; k < 4; ++k)
    slope += static_cast<double>(4 * k * k) * max_abs(fit.piece.coefficients.column(k)) /
             interval.length();
  fit.noise = function.overall(resolution * interval.end * slope);
  return fit;
}

/// The mean over time of the largest component, by the trapezoidal rule.
double mean_magnitude(const Sampled &function, double end_time)
{
  const Matrix &values = function.check_values;
  const Values &times = function.check_times;
  double sum = 0;
  for (std::size_t k = 1; k < times.size(); ++k)
    sum += (times[k] - times[k - 1]) * max_abs({values.row(k), values.row(k) + values.n_columns()});
  return function.overall(sum / end_time);
}

/// On a panel that is too short to split, a function that grows like s^p towards the panel's
/// beginning has the mean f(h) / (p + 1), however close p is to -1. Sets that, if it applies.
void extrapolate_power(const Sampled &function, Fit &fit)
{
  const Interval interval = fit.piece.interval;
  const Values times{interval.end, interval.at(2), interval.at(4)};
  const Matrix values = function.sample(times);
  const auto size = [&](std::size_t k) {
    return function.overall(max_abs({values.row(k), values.row(k) + values.n_columns()}));
  };
  const auto power = [&](std::size_t k) {
    return std::log(size(k + 1) / size(k)) /
           std::log((times[k + 1] - interval.begin) / (times[k] - interval.begin));
  };
  const double p = power(0), next = power(1), peak = size(0);
  if (!(p < -exponent_precision && std::abs(p - next) < exponent_precision))
    return;
  if (p < -1 + nearly_minus_one)
    throw InputError(fmt::format("it grows like 1/t or faster just after t = {:.6g}, so it has no "
                                 "integral. Weaken that singularity.",
                                 interval.begin));
  fit.piece.coefficients.reinit(values.n_columns(), panel_size);
  for (std::size_t i = 0; i < values.n_columns(); ++i)
    fit.piece.coefficients(i, 0) = values(0, i) / (p + 1);
  fit.error = peak * std::abs(p - next) / std::pow(p + 1, 3);
}

/// Splits the worst panel until all are good or there are `most_panels`.
Signal refine(const Sampled &function, const Values &breaks, double tolerance,
              std::size_t most_panels)
{
  const double end_time = breaks.back(), mean = mean_magnitude(function, end_time);
  const auto by_weight = [](const Fit &a, const Fit &b) { return a.weight() < b.weight(); };
  std::vector<Fit> open, done;
  double missed = 0;
  const auto consider = [&](Fit fit, bool is_noise) {
    const Interval interval = fit.piece.interval;
    const double scale = std::max(mean, fit.magnitude);
    const bool is_accurate =
        fit.error <= tolerance * scale || (interval.length() < tiny_panel * end_time &&
                                           fit.weight() <= negligible_weight * mean * end_time);
    const bool is_at_break = std::binary_search(breaks.begin(), breaks.end(), interval.begin);
    const bool is_shortest =
        interval.length() <=
        std::max(shortest * end_time,
                 (is_at_break ? shortest_at_switch : shortest_elsewhere) * interval.begin);
    if (!is_accurate && is_shortest && is_at_break)
      extrapolate_power(function, fit);
    if (is_accurate || is_shortest || fit.error <= fit.noise ||
        (is_noise && fit.error <= loudest_noise * scale)) {
      missed += is_accurate || fit.error <= fit.noise ? 0 : fit.weight();
      done.push_back(std::move(fit));
    } else {
      open.push_back(std::move(fit));
      std::push_heap(open.begin(), open.end(), by_weight);
    }
  };
  for (std::size_t k = 0; k + 1 < breaks.size(); ++k)
    consider(interpolate(function, {breaks[k], breaks[k + 1]}), false);
  while (!open.empty() && open.size() + done.size() < most_panels) {
    std::pop_heap(open.begin(), open.end(), by_weight);
    const Interval worst = open.back().piece.interval;
    const double error = open.back().error;
    open.pop_back();
    const double cut = worst.at(split_at);
    Fit left = interpolate(function, {worst.begin, cut}),
        right = interpolate(function, {cut, worst.end});
    const bool is_noise = std::min(left.error, right.error) > error / least_gain &&
                          worst.length() < noisy_panel * end_time;
    consider(std::move(left), is_noise);
    consider(std::move(right), is_noise);
    function.progress(open.size() + done.size());
  }

  Signal signal;
  double total = 0;
  for (const Fit &fit : open)
    missed += fit.weight();
  for (auto *fits : {&open, &done})
    for (Fit &fit : *fits) {
      total += fit.magnitude * fit.piece.interval.length();
      signal.panels.push_back({std::move(fit.piece), 0, fit.error});
    }
  signal.defect = missed > 0 ? missed / total : 0;
  std::sort(signal.panels.begin(), signal.panels.end(), [](const auto &a, const auto &b) {
    return a.piece.interval.begin < b.piece.interval.begin;
  });
  signal.size = signal.panels[0].piece.coefficients.n_rows();
  return signal;
}

/// The number with the fewest decimal digits within a few lengths of the interval.
double roundest(Interval interval)
{
  const double centre = interval.at(0.5);
  const double reach =
      std::max(std::min(2 * interval.length(), switch_precision * centre), end_margin * centre);
  constexpr double largest_exact_power = 1e22;
  for (double digits = 1; digits < largest_exact_power; digits *= 10)
    if (const double t = std::round(centre * digits) / digits; std::abs(t - centre) <= reach)
      return t;
  return centre;
}

/// Panels pile up around a switch: each run of tiny ones has it at its shortest, or at the one of
/// the `known` breaks that lies beside that. They are added to `found`.
Values find_switches(const std::vector<Signal::Panel> &panels, const Values &known, Values found)
{
  const double end_time = known.back();
  const auto locate = [&](Interval interval) {
    constexpr double beside = 1.1; // In lengths of the panel.
    const double t = *std::lower_bound(known.begin(), known.end(), interval.at(-beside));
    return t <= interval.at(1 + beside) ? t : roundest(interval);
  };
  const auto length = [&](std::size_t k) { return panels[k].piece.interval.length(); };
  std::vector<std::size_t> candidates;
  for (std::size_t k = 0; k < panels.size(); ++k)
    if (length(k) < switch_panel * end_time)
      candidates.push_back(k);
  std::sort(candidates.begin(), candidates.end(),
            [&](std::size_t a, std::size_t b) { return length(a) < length(b); });

  for (const std::size_t k : candidates) {
    const Interval interval = panels[k].piece.interval;
    const auto next = std::lower_bound(found.begin() + 1, found.end() - 1, interval.at(0.5));
    const double distance = std::min(*next - interval.at(0.5), interval.at(0.5) - *(next - 1));
    if (distance > std::max(switch_distance * interval.length(), switch_precision * end_time))
      found.insert(next, locate(interval));
  }
  return found;
}

} // namespace

Signal fit_signal(const Sampled &function, double end_time, double tolerance,
                  std::size_t most_panels)
{
  Values given{0};
  for (const double t : function.switches)
    if (t > given.back() * (1 + 2 * end_margin) && t < end_time * (1 - 2 * end_margin))
      given.push_back(t);
  given.push_back(end_time);
  Signal signal = refine(function, given, tolerance, most_panels);
  Values breaks = find_switches(signal.panels, given, given);
  signal.switches.assign(given.begin() + 1, given.end() - 1);
  if (breaks == given)
    return signal;
  signal = refine(function, breaks, tolerance, most_panels);

  // A kink can be found a little off, and then panels pile up beside its break.
  const Values first_guess = breaks;
  for (const double t : find_switches(signal.panels, first_guess, given)) {
    const auto near =
        std::lower_bound(breaks.begin() + 1, breaks.end() - 2, t - kink_precision * end_time);
    if (!std::binary_search(given.begin(), given.end(), *near) && t > 0 && t < end_time &&
        std::abs(*near - t) < kink_precision * end_time && t > *(near - 1) && t < *(near + 1))
      *near = t;
  }
  if (breaks != first_guess)
    signal = refine(function, breaks, tolerance, most_panels);
  signal.switches.assign(breaks.begin() + 1, breaks.end() - 1);
  return signal;
}

} // namespace heatwave
