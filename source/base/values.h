#pragma once

#include "base/extent.h"

#include <algorithm>
#include <cstddef>
#include <vector>

namespace heatwave {

/// A vector of numbers: times, coefficients, or a rank's part of a nodal vector.
using Values = std::vector<double>;

/// A solution that is smaller counts as this large: its residuals would be subnormal numbers.
constexpr double least_scale = 1e-250;

/// y += factor * x.
void add(Values &y, double factor, const Values &x);

double dot(const double *x, const double *y, std::size_t size);
double dot(const Values &x, const Values &y);
void scale(Values &x, double factor);

/// The largest absolute value; infinity if there is a NaN.
double max_abs(const Values &values);

Extent extent_of(const double *values, std::size_t size);

/// As x.reserve(), on huge pages if it is large: first touching small ones costs as much as a
/// product.
void reserve_large(Values &x, std::size_t size);

/// The same request for memory that someone else has allocated.
void prefer_huge_pages(void *start, std::size_t bytes);

/// Point k of a sequence that fills [0, 1] evenly and meets no round number.
inline double scattered(std::size_t k)
{
  constexpr double golden_ratio = 0.6180339887498949;
  return std::fmod(golden_ratio * static_cast<double>(k + 1), 1.);
}

/// Up to `count` of the items, evenly spread from the first to the last.
template <typename T>
std::vector<T> some_of(const std::vector<T> &items, std::size_t count)
{
  if (items.size() <= count)
    return items;
  std::vector<T> some(count);
  for (std::size_t k = 0; k < count; ++k)
    some[k] = items[k * (items.size() - 1) / (count - 1)];
  return some;
}

/// Sorts and removes repetitions.
template <typename T>
void sort_unique(std::vector<T> &items)
{
  std::sort(items.begin(), items.end());
  items.erase(std::unique(items.begin(), items.end()), items.end());
}

} // namespace heatwave
