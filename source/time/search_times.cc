#include "time/signal.h"

#include <cmath>

namespace heatwave {
namespace {

constexpr std::size_t n_even = 4096;

/// Times approach an event from `first_decade` decades below the end time, over so many more, until
/// they are within `nearest` of its own time.
constexpr double first_decade = 3, n_decades = 15, nearest = 1e-12;

/// Their steps in decades. After 0 a bell 1/200 as wide as its time is seen by its tails. With many
/// events the steps widen, so that there are no more than `most_logarithmic` times.
constexpr double step_after_zero = 1. / 64, step_after_switch = 1. / 8, step_at_landmark = 0.5;
constexpr double most_logarithmic = 100'000;

/// A fraction of a step that keeps the times off round numbers.
constexpr double offset = 0.4142;

} // namespace

Values search_times(double end_time, const Events &events)
{
  Values times;
  for (std::size_t k = 0; k < n_even; ++k)
    times.push_back(end_time * (static_cast<double>(k) + offset) / n_even);
  const auto approach = [&](double event, double side, double step) {
    for (int k = 0; k * step < n_decades; ++k) {
      const double distance = end_time * std::pow(10., -first_decade - (k + offset) * step),
                   t = event + side * distance;
      if (t > 0 && t < end_time && distance > nearest * event)
        times.push_back(t);
    }
  };
  const auto n_sides = static_cast<double>(events.switches.size() + 2 * events.landmarks.size());
  const double least_step = n_sides * n_decades / most_logarithmic;
  approach(0, 1, step_after_zero);
  for (const double t : events.switches)
    approach(t, 1, std::max(least_step, step_after_switch));
  for (const double t : events.landmarks)
    for (const double side : {-1, 1})
      approach(t, side, std::max(least_step, step_at_landmark));
  sort_unique(times);
  return times;
}

} // namespace heatwave
