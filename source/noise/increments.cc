#include "noise/increments.h"

#include <Random123/boxmuller.hpp>
#include <Random123/philox.h>
#include <Random123/uniform.hpp>

#include <array>
#include <cmath>

namespace heatwave {

Increments::Increments(const NoiseSettings &settings, double end_time)
    : seed(settings.seed), is_gaussian(settings.increments == NoiseSettings::Increments::gaussian),
      deviation(std::sqrt(end_time / settings.steps))
{
}

Matrix Increments::draw(const std::vector<std::uint64_t> &keys, unsigned int step,
                        std::uint32_t first, std::size_t n_samples) const
{
  // One counter gives the numbers of four consecutive samples.
  using Philox = r123::Philox4x64;
  Matrix result(keys.size(), n_samples);
  for (std::size_t k = 0; k < keys.size(); ++k) {
    Philox::ctr_type bits{};
    r123::double2 normal{};
    for (std::size_t column = 0; column < n_samples; ++column) {
      const std::uint64_t sample = first + column, lane = sample % 4;
      if (column == 0 || lane == 0)
        bits = Philox()({{keys[k], step, sample / 4, 0}}, {{seed, 0}});
      if (is_gaussian && (column == 0 || lane % 2 == 0))
        normal = r123::boxmuller(bits[lane & 2], bits[(lane & 2) + 1]);
      const double unit = !is_gaussian    ? std::sqrt(3.) * r123::uneg11<double>(bits[lane])
                          : lane % 2 == 0 ? normal.x
                                          : normal.y;
      result(k, column) = deviation * unit;
    }
  }
  return result;
}

} // namespace heatwave
