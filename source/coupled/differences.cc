#include "coupled/differences.h"

#include "base/vectorise.h"

#include <heatwave/base/errors.h>

#include <cfloat>
#include <cmath>

namespace heatwave {
namespace {

/// Of a difference quotient, against |u|: about the root of the rounding unit.
constexpr double relative_step = 3e-8;

/// A term that changes by this share of its size across such a step may have jumped.
constexpr double suspicious_change = 1e-4;

/// Where u is near 0, the step is that for this share of the largest |u|, or else for this value.
constexpr double small_share = 0.01, small_value = 1e-3;

HEATWAVE_VECTORISE void shift(const double *u, double side, double least_step, Values &shifted)
{
  double *__restrict result = shifted.data();
  for (std::size_t k = 0; k < shifted.size(); ++k)
    result[k] = u[k] + side * (least_step + relative_step * std::abs(u[k]));
}

/// `slopes` comes with the values at `shifted`.
HEATWAVE_VECTORISE void divide_differences(const double *values, const double *u,
                                           const Values &shifted, double *__restrict slopes)
{
  for (std::size_t k = 0; k < shifted.size(); ++k)
    slopes[k] = (slopes[k] - values[k]) / (shifted[k] - u[k]);
}

} // namespace

double least_step_for(double size)
{
  return relative_step * (size > DBL_MIN / DBL_EPSILON ? small_share * size : small_value);
}

Extent differentiate(const PointFunction::Patch &patch, Arguments at, std::size_t field,
                     const double *values, double least_step, double *slopes)
{
  const double *u = at.u[field];
  thread_local Values shifted;
  shifted.resize(at.size);

  at.u[field] = shifted.data();
  const auto towards = [&](double side, double *result) {
    shift(u, side, least_step, shifted);
    patch.evaluate(at, result);
    divide_differences(values, u, shifted, result);
  };
  try {
    towards(1, slopes);
  } catch (const Error &) {
    towards(-1, slopes); // u is at the upper end of the function's domain.
  }
  const Extent extent = extent_of(slopes, at.size);

  // A step across a jump gives a huge slope that is none. Then the gentler side counts.
  const double change = extent.size() * least_step / small_share;
  if (change <= suspicious_change * std::abs(values[0]) ||
      change <= suspicious_change * extent_of(values, at.size).size())
    return extent;
  Values others(at.size);
  try {
    towards(-1, others.data());
  } catch (const Error &) {
    return extent;
  }
  for (std::size_t k = 0; k < at.size; ++k)
    slopes[k] = std::abs(others[k]) < std::abs(slopes[k]) ? others[k] : slopes[k];
  return extent_of(slopes, at.size);
}

} // namespace heatwave
