#include "base/values.h"

#include <sys/mman.h>

#include <cassert>
#include <cmath>
#include <limits>
#include <memory>

// The Fortran interface, because deal.II also links GSL, whose slow cblas_* could win the lookup.
extern "C" double ddot_(const int *, const double *, const int *, const double *, const int *);

namespace heatwave {

void prefer_huge_pages(void *start, std::size_t bytes)
{
  constexpr std::size_t huge_page = 1 << 21;
  if (std::align(huge_page, huge_page, start, bytes))
    madvise(start, bytes - bytes % huge_page, MADV_HUGEPAGE);
}

void reserve_large(Values &x, std::size_t size)
{
  if (size <= x.capacity())
    return;
  x.reserve(size);
  prefer_huge_pages(x.data(), size * sizeof(double));
}

void add(Values &y, double factor, const Values &x)
{
  assert(x.size() == y.size());
  for (std::size_t i = 0; i < y.size(); ++i)
    y[i] += factor * x[i];
}

double dot(const double *x, const double *y, std::size_t size)
{
  const int n = static_cast<int>(size), one = 1;
  return ddot_(&n, x, &one, y, &one);
}

double dot(const Values &x, const Values &y)
{
  assert(x.size() == y.size());
  return dot(x.data(), y.data(), x.size());
}

void scale(Values &x, double factor)
{
  for (double &entry : x)
    entry *= factor;
}

Extent extent_of(const double *values, std::size_t size)
{
  double low = HUGE_VAL, high = -HUGE_VAL;
#pragma omp simd reduction(min : low) reduction(max : high) simdlen(8)
  for (std::size_t i = 0; i < size; ++i) {
    low = values[i] < low ? values[i] : low;
    high = values[i] > high ? values[i] : high;
  }
  return {low, high};
}

double max_abs(const Values &values)
{
  // A NaN does not survive a maximum, but it does a sum.
  double largest = 0, sum = 0;
  const double *data = values.data();
#pragma omp simd reduction(max : largest) reduction(+ : sum) simdlen(8)
  for (std::size_t i = 0; i < values.size(); ++i) {
    const double size = std::abs(data[i]);
    largest = size > largest ? size : largest;
    sum += size;
  }
  return std::isnan(sum) ? std::numeric_limits<double>::infinity() : largest;
}

} // namespace heatwave
