#include "noise/ensemble.h"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

namespace heatwave {

void Ensemble::add(const Matrix &sample)
{
  if (++n_samples == 1) {
    first = mean = sample;
    squares.reinit(sample.n_rows(), sample.n_columns());
    return;
  }
  for (std::size_t k = 0; k < sample.size(); ++k) {
    const double deviation = sample.data()[k] - mean.data()[k];
    mean.data()[k] += deviation / static_cast<double>(n_samples);
    squares.data()[k] += deviation * (sample.data()[k] - mean.data()[k]);
  }
}

double Ensemble::variance(std::size_t time, std::size_t probe) const
{
  return n_samples == 1 ? first(time, probe) * first(time, probe)
                        : squares(time, probe) / static_cast<double>(n_samples - 1);
}

Ensemble convolve_samples(const StochasticProblem &problem, const NoiseGrid &grid,
                          const ResponseTable &table, bool by_share)
{
  const std::size_t n_times = grid.terms.size(), n_probes = problem.probes.size(),
                    total = problem.settings.samples;
  const Increments random(problem.settings, problem.time.end_time);
  // Every batch is computed whole, so that not even a sample's rounding depends on their number.
  const double widest = problem.communicator().max(
      static_cast<double>(problem.process.keys.size() + n_times * n_probes));
  const std::size_t batch = widest > 1e5 ? 4 : 64;

  Ensemble ensemble;
  Matrix values, sample(n_times, n_probes);
  for (std::size_t first = 0; first < total; first += batch) {
    problem.time.log.progress(fmt::format("sample {} of {}", first + 1, total));
    values.reinit(n_times * n_probes, batch);
    for (unsigned int step = 0; step < grid.terms.back().size(); ++step) {
      const Matrix increments = random.draw(problem.process.keys, step, first, batch);
      for (std::size_t j = 0; j < n_times; ++j)
        if (step < grid.terms[j].size()) {
          const auto [lag, share] = grid.terms[j][step];
          multiply(values.row(j * n_probes), table[lag], increments, by_share ? share : 1, 1);
        }
    }
    problem.communicator().sum(values.data(), values.size());
    for (std::size_t k = 0; k < std::min(batch, total - first); ++k) {
      std::copy_n(values.column(k).data(), sample.size(), sample.data());
      ensemble.add(sample);
    }
  }
  return ensemble;
}

Matrix convolution_variance(const StochasticProblem &problem, const NoiseGrid &grid,
                            const ResponseTable &table, bool by_share)
{
  Matrix variance(grid.terms.size(), problem.probes.size());
  for (std::size_t j = 0; j < grid.terms.size(); ++j)
    for (const auto [lag, share] : grid.terms[j])
      for (std::size_t p = 0; p < variance.n_columns(); ++p) {
        const double *row = table[lag].row(p);
        variance(j, p) += grid.step_length * (by_share ? share * share : 1) *
                          std::inner_product(row, row + table[lag].n_columns(), row, 0.);
      }
  problem.communicator().sum(variance.data(), variance.size());
  return variance;
}

} // namespace heatwave
