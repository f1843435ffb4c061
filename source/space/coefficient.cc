#include "space/coefficient.h"

#include "base/vectorise.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>

#include <cfloat>
#include <cmath>

namespace heatwave {
namespace {

/// How many values are below `least`; NaN if any is not finite.
HEATWAVE_VECTORISE double count_outside(const double *values, std::size_t size, double least)
{
  double count = 0;
#pragma omp simd reduction(+ : count) simdlen(16)
  for (std::size_t k = 0; k < size; ++k)
    count += (values[k] < least ? 1. : 0.) + 0 * values[k];
  return count;
}

} // namespace

void Coefficient::operator()(const Arguments &at, double *values) const
{
  if (constant)
    std::fill_n(values, at.size, *constant);
  else
    evaluate(at, values);
  const double least = range == Range::positive       ? DBL_TRUE_MIN
                       : range == Range::not_negative ? 0
                                                      : -DBL_MAX;
  if (count_outside(values, at.size, least) == 0)
    return;
  std::size_t k = 0;
  while (count_outside(values + k, 1, least) == 0)
    ++k;

  std::string place;
  for (const double *x : at.x)
    if (x)
      place += fmt::format("{}{:.6g}", place.empty() ? "(" : ", ", x[k]);
  place += ")";
  if (depends_on_time || at.u)
    place += fmt::format(", t = {:.6g}", at.t);
  if (at.u)
    place += fmt::format(", u = {:.6g}", at.u[k]);

  const std::string message = fmt::format("{}: the value is {:.6g} at {}. It must be {}.", name,
                                          std::isnan(values[k]) ? NAN : values[k], place,
                                          !std::isfinite(values[k])  ? "finite"
                                          : range == Range::positive ? "positive everywhere"
                                                                     : "0 or more");
  if (at.u)
    throw ConvergenceError(message);
  throw InputError(message);
}

std::string zero_warning(const std::string &name)
{
  return name + " is 0 wherever it was sampled. If it is narrower than the cells, refine the mesh "
                "there or use Point sources; if it is brief, give Time/Switches.";
}

} // namespace heatwave
