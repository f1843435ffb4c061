#include "algebra/single_pencil.h"

#include <cfloat>
#include <cmath>
#include <map>

namespace heatwave {
namespace {

/// The ratios (K_j)_ii / M_ii are rounded to within 1 / steps, to put the rows into few groups.
/// With several terms each combination of ratios is a group, so they are rounded more coarsely.
constexpr double steps_for_one_term = 128, steps_for_several_terms = 32;

/// Rounds the mantissa, which lies between 1/2 and 1, to a multiple of 1 / steps.
double rounded(double x, double steps)
{
  int exponent = 0;
  const double mantissa = std::frexp(x, &exponent);
  return std::ldexp(std::round(steps * mantissa) / steps, exponent);
}

std::vector<float> divided(const Pattern &pattern, const Values &entries, const Values &masses,
                           double unit)
{
  std::vector<float> result(entries.size());
  for (std::size_t i = 0; i < pattern.n_rows(); ++i) {
    const double factor = 1 / (unit * masses[i]);
    for (std::size_t k = pattern.starts[i]; k < pattern.starts[i + 1]; ++k)
      result[k] = static_cast<float>(factor * entries[k]);
  }
  return result;
}

} // namespace

SinglePencil::SinglePencil(const Pencil &pencil, const Values &stiffness_ratios)
{
  const double steps = pencil.n_terms() == 1 ? steps_for_one_term : steps_for_several_terms;
  std::map<Values, int> known;
  Values ratios(pencil.n_terms());
  for (const std::size_t k : pencil.diagonal_positions()) {
    masses.push_back(pencil.mass[k]);
    for (std::size_t j = 0; j < ratios.size(); ++j) {
      const double ratio = pencil.stiffness[j][k] / pencil.mass[k];
      ratios[j] = std::abs(ratio) < DBL_EPSILON * stiffness_ratios[j] ? 0 : rounded(ratio, steps);
    }
    const auto [group, is_new] = known.try_emplace(ratios, static_cast<int>(known.size()));
    groups.push_back(group->second);
    if (is_new)
      group_ratios.push_back(ratios);
  }
  mass = divided(pencil, pencil.mass, masses, 1);
  for (std::size_t j = 0; j < pencil.n_terms(); ++j) {
    units.push_back(stiffness_ratios[j] > 0 ? stiffness_ratios[j] : 1);
    stiffness.push_back(divided(pencil, pencil.stiffness[j], masses, units[j]));
  }
}

Lanes *SinglePencil::room(std::size_t size) const
{
  if (size > capacity) {
    storage.reset();
    storage.reset(new Lanes[size]); // NOLINT(modernize-make-unique): that would fill it.
    capacity = size;
  }
  return storage.get();
}

} // namespace heatwave
