#pragma once

#include "algebra/matrix.h"

#include <gtest/gtest.h>

#include <cmath>
#include <random>

namespace heatwave {

/// Seeded random numbers for property tests.
class Random {
public:
  explicit Random(unsigned int seed = 1) : engine(seed) {}

  double uniform(double low, double high)
  {
    return std::uniform_real_distribution<>(low, high)(engine);
  }

  double logarithmic(double low, double high)
  {
    return std::exp(uniform(std::log(low), std::log(high)));
  }

  std::size_t below(std::size_t count) { return engine() % count; }

  Matrix matrix(std::size_t rows, std::size_t columns)
  {
    Matrix result(rows, columns);
    for (std::size_t k = 0; k < result.size(); ++k)
      result.data()[k] = uniform(-1, 1);
    return result;
  }

private:
  std::mt19937 engine;
};

inline double distance(Values a, const Values &b)
{
  add(a, -1, b);
  return max_abs(a);
}

} // namespace heatwave
