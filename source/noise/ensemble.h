#pragma once

#include "noise/stochastic_problem.h"

namespace heatwave {

/// Running statistics of matrix-valued samples, in memory that does not grow with their number.
struct Ensemble {
  /// Welford's update.
  void add(const Matrix &sample);

  /// Unbiased. A single sample is taken about the exact mean, which is zero.
  double variance(std::size_t time, std::size_t probe) const;

  std::size_t n_samples = 0;
  Matrix first, mean, squares; ///< Time by probe.
};

/// Collective. Draws all samples at the probes by convolving their increments with `table`.
/// With `by_share`, a step that an output time cuts counts in proportion.
Ensemble convolve_samples(const StochasticProblem &problem, const NoiseGrid &grid,
                          const ResponseTable &table, bool by_share);

/// Collective. The variance of those samples' distribution, time by probe. It tends to the exact
/// variance as the steps are refined.
Matrix convolution_variance(const StochasticProblem &problem, const NoiseGrid &grid,
                            const ResponseTable &table, bool by_share);

} // namespace heatwave
