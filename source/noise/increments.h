#pragma once

#include "algebra/matrix.h"

#include <heatwave/base/settings.h>

namespace heatwave {

/// The increments of the scalar processes B_k. Each is a function of the seed, the process's key,
/// the step and the sample alone, so nothing depends on the ranks or on how many samples are drawn.
class Increments {
public:
  Increments(const NoiseSettings &settings, double end_time);

  /// The increments over one step: a row for each key, a column for each sample from `first` on.
  Matrix draw(const std::vector<std::uint64_t> &keys, unsigned int step, std::uint32_t first,
              std::size_t n_samples) const;

private:
  std::uint32_t seed;
  bool is_gaussian;
  double deviation;
};

} // namespace heatwave
