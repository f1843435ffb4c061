#include "input/shapes.h"

#include <boost/math/constants/constants.hpp>

#include <map>

namespace heatwave {
namespace {

using boost::math::double_constants::half_pi;
using boost::math::double_constants::pi;

/// One sample is enough for so many factors of e, and for so many radians. The bell exp(-z^2) then
/// gets 4 samples from z = -4 to 4.
constexpr double e_folds_per_sample = 4, radians_per_sample = 2;

/// Below this argument exp() is 0.
constexpr double underflow = -708;

constexpr Extent whole_line{-HUGE_VAL, HUGE_VAL};

/// Whether x holds `first` plus any multiple of `period`.
bool holds(Extent x, double first, double period)
{
  return !(first + period * std::ceil((x.low - first) / period) > x.high);
}

/// What a sine with a crest at this argument reaches inside x.
Extent crests(Extent x, double crest)
{
  Extent values;
  if (holds(x, crest, 2 * pi))
    values.include(1);
  if (holds(x, crest + pi, 2 * pi))
    values.include(-1);
  return values;
}

/// For a function that has its only feature around 0, this wide, and elsewhere changes like a
/// power.
double around_zero(Extent x, double width)
{
  return x.width() > 0 ? x.width() / (width + x.distance_from_zero()) : 0;
}

double power_roughness(Extent base, Extent exponent)
{
  const bool is_polynomial =
      exponent.width() == 0 && exponent.low >= 0 && exponent.low == std::floor(exponent.low);
  const double by_base = is_polynomial ? base.width() / base.size() : around_zero(base, 0),
               by_exponent =
                   exponent.width() > 0 ? exponent.width() * std::abs(std::log(base.size())) : 0;
  return by_base * std::max(1., exponent.size() / e_folds_per_sample) +
         by_exponent / e_folds_per_sample;
}

using Roughness = double (*)(Extent, Extent);
using InnerValues = Extent (*)(Extent, Extent);

Roughness roughness_of(const std::string &name)
{
  static const std::vector<std::pair<std::vector<std::string>, Roughness>> kinds{
      {{"exp", "expm1"},
       [](Extent a, Extent) { return a.high < underflow ? 0 : a.width() / e_folds_per_sample; }},
      {{"sinh", "cosh"}, [](Extent a, Extent) { return a.width() / e_folds_per_sample; }},
      {{"sin", "cos", "j0", "j1"}, [](Extent a, Extent) { return a.width() / radians_per_sample; }},
      {{"besselj", "besseli"}, [](Extent, Extent x) { return x.width() / radians_per_sample; }},
      {{"tanh", "atan", "asinh", "erf", "erfc"},
       [](Extent a, Extent) { return around_zero(a, 1); }},
      {{"mittag_leffler", "mittag_leffler/3"}, [](Extent, Extent z) { return around_zero(z, 1); }},
      {{"log", "ln", "log2", "log10", "sqrt", "gamma", "tgamma", "lgamma", "y0", "y1"},
       [](Extent a, Extent) { return around_zero(a, 0); }},
      {{"/", "bessely", "besselk"}, [](Extent, Extent b) { return around_zero(b, 0); }},
      {{"atan2"},
       [](Extent y, Extent x) {
         return std::max(around_zero(y, x.distance_from_zero()),
                         around_zero(x, y.distance_from_zero()));
       }},
      {{"pow"}, power_roughness}};
  for (const auto &[names, roughness] : kinds)
    if (std::find(names.begin(), names.end(), name) != names.end())
      return roughness;
  return nullptr;
}

InnerValues inner_values_of(const std::string &name)
{
  const InnerValues equality = [](Extent a, Extent b) {
    return a.low <= b.high && b.low <= a.high ? Extent{0, 1} : Extent();
  };
  // These have too many turns to list, but are bounded.
  const InnerValues bessel = [](Extent a, Extent b) {
    return a.width() + b.width() > radians_per_sample ? Extent{-1, 1} : Extent();
  };
  static const std::map<std::string, InnerValues> all{
      {"sin", [](Extent a, Extent) { return crests(a, half_pi); }},
      {"cos", [](Extent a, Extent) { return crests(a, 0); }},
      {"tan", [](Extent a, Extent) { return holds(a, half_pi, pi) ? whole_line : Extent(); }},
      {"cot", [](Extent a, Extent) { return holds(a, 0, pi) ? whole_line : Extent(); }},
      {"sec", [](Extent a, Extent) { return holds(a, half_pi, pi) ? whole_line : crests(a, 0); }},
      {"csc", [](Extent a, Extent) { return holds(a, 0, pi) ? whole_line : crests(a, half_pi); }},
      {"mod",
       [](Extent a, Extent b) {
         const bool wraps =
             b.width() > 0 || std::floor(a.low / b.low) != std::floor(a.high / b.low);
         return wraps ? Extent{std::min(0., b.low), std::max(0., b.high)} : Extent();
       }},
      {"==", equality},
      {"!=", equality},
      {"j0", bessel},
      {"j1", bessel},
      {"besselj", bessel}};
  const auto found = all.find(name);
  return found == all.end() ? nullptr : found->second;
}

} // namespace

void describe_shape(Operation &operation)
{
  operation.roughness = roughness_of(operation.name);
  operation.inner_values = inner_values_of(operation.name);
}

} // namespace heatwave
