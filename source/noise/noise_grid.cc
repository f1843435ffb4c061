#include "noise/noise_grid.h"

#include <algorithm>
#include <cmath>

namespace heatwave {

NoiseGrid::NoiseGrid(double end_time, unsigned int n_steps, const Values &times)
    : step_length(end_time / n_steps)
{
  // Lags that differ by rounding alone are one, so times on the grid share theirs.
  const double tick = 1e-12 * end_time;
  const auto for_each_lag = [&](double t, const auto &use) {
    for (unsigned int i = 0; i < n_steps && t - i * step_length > 2 * tick; ++i)
      use(t - i * step_length);
  };
  for (const double t : times)
    for_each_lag(t, [this](double lag) { lags.push_back(lag); });
  std::sort(lags.begin(), lags.end());
  lags.erase(
      std::unique(lags.begin(), lags.end(), [tick](double a, double b) { return b - a < tick; }),
      lags.end());
  lags.shrink_to_fit();
  for (const double t : times) {
    std::vector<Term> &row = terms.emplace_back();
    for_each_lag(t, [&](double lag) {
      const std::size_t index = std::upper_bound(lags.begin(), lags.end(), lag) - lags.begin() - 1;
      row.push_back({index, std::min(1., lag / step_length)});
    });
  }
}

std::pair<std::size_t, std::size_t> indices_in(const Values &times, Interval slab)
{
  return {std::upper_bound(times.begin(), times.end(), slab.begin) - times.begin(),
          std::upper_bound(times.begin(), times.end(), slab.end) - times.begin()};
}

} // namespace heatwave
