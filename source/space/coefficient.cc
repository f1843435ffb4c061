#include "space/coefficient.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>

#include <cfloat>
#include <cmath>

namespace heatwave {

void Coefficient::operator()(const Arguments &at, double *values) const
{
  if (constant)
    std::fill_n(values, at.size, *constant);
  else
    evaluate(at, values);
  const double least = range == Range::positive       ? DBL_TRUE_MIN
                       : range == Range::not_negative ? 0
                                                      : -DBL_MAX;
  const std::size_t k = std::find_if(values, values + at.size,
                                     [least](double x) { return !(x >= least && x <= DBL_MAX); }) -
                        values;
  if (k == at.size)
    return;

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
