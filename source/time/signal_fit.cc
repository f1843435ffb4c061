#include "time/signal.h"

#include <algorithm>
#include <cmath>

namespace heatwave {
namespace {

constexpr std::size_t panel_size = 16;
constexpr double resolution = 1e-15; ///< Of a time, relative to that time.

struct Fit {
  Piece piece;
  double error = 0, magnitude = 0;

  double weight() const { return error * piece.interval.length(); }
};

/// Interpolates at the Gauss points, and measures the error near both ends and at the check times.
Fit interpolate(const Sampled &function, Interval interval)
{
  const Rule &rule = gauss(panel_size);
  const double margin =
      std::min(interval.length() / 256,
               std::max(1e-13 * interval.length(), 8 * resolution * interval.begin));
  const double end_margin = std::min(interval.length() / 256, 8 * resolution * interval.end);
  Values times;
  for (const double x : rule.points)
    times.push_back(interval.at(x));
  times.insert(times.end(), {interval.begin + margin, interval.end - end_margin});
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
  fit.magnitude = function.overall(max_abs(fit.piece.coefficients.column(0)));
  return fit;
}

/// Splits the worst panel until all are good or there are `most_panels`.
Signal refine(const Sampled &function, const Values &breaks, double tolerance,
              std::size_t most_panels)
{
  const double end_time = breaks.back();
  double scale = function.overall(max_abs(function.check_values.values()));
  const auto by_weight = [](const Fit &a, const Fit &b) { return a.weight() < b.weight(); };
  std::vector<Fit> open, done;
  const auto consider = [&](Interval interval) {
    Fit fit = interpolate(function, interval);
    if (interval.length() > 1e-3 * end_time)
      scale = std::max(scale, fit.magnitude);
    const bool is_accurate = fit.error <= tolerance * std::max(scale, fit.magnitude);
    const bool is_negligible =
        interval.length() < 1e-13 * end_time && fit.weight() <= 1e-18 * scale * end_time;
    if (is_accurate || is_negligible || interval.length() <= 4 * resolution * interval.end ||
        interval.length() < 1e-60 * end_time)
      done.push_back(std::move(fit));
    else {
      open.push_back(std::move(fit));
      std::push_heap(open.begin(), open.end(), by_weight);
    }
  };
  for (std::size_t k = 0; k + 1 < breaks.size(); ++k)
    consider({breaks[k], breaks[k + 1]});
  while (!open.empty() && open.size() + done.size() < most_panels) {
    std::pop_heap(open.begin(), open.end(), by_weight);
    const Interval worst = open.back().piece.interval;
    open.pop_back();
    // Off centre, so that a switch at a round time falls inside a panel and is seen.
    const double cut = worst.at(0.48713);
    consider({worst.begin, cut});
    consider({cut, worst.end});
  }

  Signal signal;
  for (Fit &fit : open)
    signal.defect += fit.weight() / (std::max(scale, fit.magnitude) * end_time);
  for (auto *fits : {&open, &done})
    for (Fit &fit : *fits)
      signal.panels.push_back({std::move(fit.piece)});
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
      std::max(std::min(2 * interval.length(), 1e-11 * centre), 8 * resolution * centre);
  for (double digits = 1; digits < 1e22; digits *= 10)
    if (const double t = std::round(centre * digits) / digits; std::abs(t - centre) <= reach)
      return t;
  return centre;
}

/// Panels pile up around a switch: each run of tiny ones has it at its shortest, or at the one of
/// the `known` breaks that lies beside that.
Values find_switches(const std::vector<Signal::Panel> &panels, const Values &known)
{
  const double end_time = known.back();
  const auto locate = [&](Interval interval) {
    const double t = *std::lower_bound(known.begin(), known.end(), interval.at(-1.1));
    return t <= interval.at(2.1) ? t : roundest(interval);
  };
  const auto length = [&](std::size_t k) { return panels[k].piece.interval.length(); };
  std::vector<std::size_t> candidates;
  for (std::size_t k = 0; k < panels.size(); ++k)
    if (length(k) < 1e-5 * end_time)
      candidates.push_back(k);
  std::sort(candidates.begin(), candidates.end(),
            [&](std::size_t a, std::size_t b) { return length(a) < length(b); });
  Values found{0, end_time};
  for (const std::size_t k : candidates) {
    const Interval interval = panels[k].piece.interval;
    const auto next = std::lower_bound(found.begin() + 1, found.end() - 1, interval.at(0.5));
    const double distance = std::min(*next - interval.at(0.5), interval.at(0.5) - *(next - 1));
    if (distance > std::max(64 * interval.length(), 1e-11 * end_time))
      found.insert(next, locate(interval));
  }
  return found;
}

} // namespace

Signal fit_signal(const Sampled &function, double end_time, double tolerance,
                  std::size_t most_panels)
{
  Signal signal = refine(function, {0, end_time}, tolerance, most_panels);
  Values breaks = find_switches(signal.panels, {0, end_time});
  if (breaks.size() == 2)
    return signal;
  signal = refine(function, breaks, tolerance, most_panels);

  // A kink can be found a little off, and then panels pile up beside its break.
  const Values first_guess = breaks;
  for (const double t : find_switches(signal.panels, first_guess)) {
    const auto near = std::lower_bound(breaks.begin() + 1, breaks.end() - 2, t - 1e-7 * end_time);
    if (t > 0 && t < end_time && std::abs(*near - t) < 1e-7 * end_time && t > *(near - 1) &&
        t < *(near + 1))
      *near = t;
  }
  if (breaks != first_guess)
    signal = refine(function, breaks, tolerance, most_panels);
  signal.switches.assign(breaks.begin() + 1, breaks.end() - 1);
  return signal;
}

} // namespace heatwave
