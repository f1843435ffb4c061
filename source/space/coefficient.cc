#include "space/coefficient.h"

#include "base/vectorise.h"
#include "space/field_rows.h"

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
  const bool has_solution =
      std::any_of(at.u.begin(), at.u.end(), [](const double *u) { return u; });
  if (depends_on_time || has_solution)
    place += fmt::format(", t = {:.6g}", at.t);
  for (std::size_t f = 0; f < most_fields; ++f)
    if (at.u[f])
      place +=
          fmt::format(", {} = {:.6g}", f == 0 ? "u" : fmt::format("field {}", f + 1), at.u[f][k]);

  const std::string message = fmt::format("{}: the value is {:.6g} at {}. It must be {}.", name,
                                          std::isnan(values[k]) ? NAN : values[k], place,
                                          !std::isfinite(values[k])  ? "finite"
                                          : range == Range::positive ? "positive everywhere"
                                                                     : "0 or more");
  if (has_solution)
    throw ConvergenceError(message);
  throw InputError(message);
}

Coefficient negated(Coefficient coefficient)
{
  if (coefficient.constant)
    *coefficient.constant *= -1;
  coefficient.is_negated = !coefficient.is_negated;
  coefficient.evaluate = [plain = coefficient.evaluate](const Arguments &at, double *values) {
    plain(at, values);
    std::transform(values, values + at.size, values, std::negate<>());
  };
  return coefficient;
}

FieldArrays InitialValues::operator()(Arguments at, Values &storage) const
{
  at.t = 0;
  at.u = {};
  storage.resize(of_fields.size() * at.size);
  for (std::size_t f = 0; f < of_fields.size(); ++f)
    of_fields[f](at, storage.data() + f * at.size);
  return field_arrays(storage.data(), of_fields.size(), at.size);
}

Coefficient to_coefficient(const std::shared_ptr<const Formula> &formula, std::string name)
{
  return {std::move(name),
          Coefficient::Range::finite,
          formula->constant(),
          formula->depends_on_time(),
          formula->fields(),
          formula.get(),
          [formula](const Arguments &at, double *values) { formula->evaluate(at, values); }};
}

std::string zero_warning(const std::string &name)
{
  return name + " is 0 wherever it was sampled. If it is narrower than the cells, refine the mesh "
                "there or use Point sources; if it is brief, give Time/Switches.";
}

} // namespace heatwave
