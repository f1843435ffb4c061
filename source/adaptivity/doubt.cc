#include "adaptivity/doubt.h"

namespace heatwave {
namespace {

/// Stands in for the width of an enclosure around a pole.
constexpr double widest = 1e100;

/// Two rules that differ by more than this share of what the values vary by have met a jump or a
/// peak. A jump anywhere makes it 0.05 or more.
constexpr double rough_share = 0.01, rounding = 1e-12;

/// Lobatto's rule a hair inside the cube, so that a jump along a face is not taken for one within.
CubeRule inner_lobatto(int dimension, std::size_t n)
{
  constexpr double hair = 1e-7;
  CubeRule rule = lobatto_cube(dimension, n);
  for (auto &[point, weight] : rule)
    for (double &fraction : point)
      fraction = std::clamp(fraction, hair, 1 - hair);
  return rule;
}

} // namespace

Values SampledDatum::at(const PointSet &points, unsigned int material) const
{
  const std::size_t count = points.weights.size();
  std::array<Values, most_fields> solution;
  Arguments arguments = points.arguments(material, t);
  for (std::size_t f = 0; f < most_fields; ++f)
    if (datum.fields[f])
      arguments.u.at(f) = (solution.at(f) = Values(count, u.at(f))).data();
  Values values(count);
  datum.evaluate(arguments, values.data());
  return values;
}

FieldExtents SampledDatum::box_of_u() const
{
  FieldExtents box;
  std::transform(u.begin(), u.end(), box.begin(), [](double value) {
    return Extent{value, value};
  });
  return box;
}

Values SampledDatum::outline(const Patches &patches) const
{
  Values numbers;
  for (const Patches::Run &run : patches.runs) {
    const unsigned int material = patches.list[run.first].material;
    const Values centres = at(run.centres, material);
    numbers.insert(numbers.end(), centres.begin(), centres.end());
    if (datum.formula) { // Their sum changes its sign with the datum, which they themselves do not.
      const Extent values =
          datum.enclose({run.bounds, box_of_u(), {t, t}, static_cast<double>(material), true})
              .values;
      numbers.push_back(values.low + values.high);
    }
  }
  std::replace_if(
      numbers.begin(), numbers.end(), [](double x) { return !(std::abs(x) < widest); }, 0);
  return numbers;
}

double SampledDatum::doubt_in(const Box &bounds, unsigned int material, Extent times,
                              double smooth) const
{
  const auto [values, roughness] =
      datum.enclose({bounds, box_of_u(), times, static_cast<double>(material), true});
  if (roughness <= smooth)
    return 0;
  return std::min(widest, is_positive()
                              ? values.width() / std::max(values.low, rounding * values.width())
                              : values.width());
}

Patch::Doubt SampledDatum::doubt(const Patch &patch, double smooth) const
{
  if (datum.formula)
    return [this, &patch, smooth](const Box &part, double measure) {
      const double width = doubt_in(patch.bounds(part), patch.material, {t, t}, smooth);
      return width > 0 ? width * measure : 0;
    };
  return [this, &patch](const Box &part, double measure) {
    static const std::array<std::array<CubeRule, 2>, 3> rules{
        {{gauss_cube(1, 5), inner_lobatto(1, 6)},
         {gauss_cube(2, 3), inner_lobatto(2, 4)},
         {gauss_cube(3, 2), inner_lobatto(3, 3)}}};
    Extent values, means;
    for (const CubeRule &rule : rules.at(patch.dimension - 1)) {
      PointSet points;
      patch.add_points(part, rule, points);
      const Values samples = at(points, patch.material);
      values.include(extent_of(samples.data(), samples.size()));
      means.include(points.mean(samples));
    }
    const bool is_rough = means.width() > rough_share * values.width() + rounding * values.size();
    return is_rough ? measure * values.width() / (is_positive() ? values.size() : 1) : 0;
  };
}

std::vector<std::size_t> SampledDatum::doubtful(const Patches &patches, double negligible) const
{
  std::vector<std::size_t> found;
  for (const Patches::Run &run : patches.runs) {
    if (datum.formula && !(doubt_in(run.bounds, patches.list[run.first].material, {t, t}) *
                               max_abs(run.centres.weights) >
                           negligible))
      continue;
    for (std::size_t p = run.first; p < run.end; ++p)
      if (const Patch &patch = patches.list[p];
          doubt(patch, smooth_on_cell)(Patch::whole, patch.measure) > negligible)
        found.push_back(p);
  }
  return found;
}

} // namespace heatwave
