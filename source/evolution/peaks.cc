#include "evolution/peaks.h"

#include "base/times.h"
#include "space/field_rows.h"

#include <boost/math/constants/constants.hpp>
#include <boost/math/tools/minima.hpp>

#include <cmath>
#include <map>

namespace heatwave {
namespace {

/// A slab is sampled so often for each polynomial, at Chebyshev's points, and this near to its
/// ends. A maximum between an end and that sample is higher by the square of it.
constexpr std::size_t samples_per_polynomial = 3;
constexpr double beside_end = 1e-5;
/// A maximum between samples is looked for if it may gain this share of the function's size. Its
/// time is found to so many bits of the samples' distance, and its value to twice as many.
constexpr double least_gain = 1e-12;
constexpr int n_bits = 20;

/// Bisection finds a window or a kink with 45 samples, so this allows hundreds on a slab.
constexpr std::size_t most_samples = 20000;

} // namespace

Peak::Peak(Coefficient given, int dimension, const Places &places, double earliest, double end_time)
    : function(std::move(given)), n_places(places.points.size()), earliest(earliest)
{
  std::map<double, Group> by_material;
  for (std::size_t k = 0; k < n_places; ++k)
    if (const double material = places.materials[k]; !std::isnan(material)) {
      Group &group = by_material.try_emplace(material, Group{material, {}, {}}).first->second;
      group.members.push_back(k);
      for (int d = 0; d < dimension; ++d)
        group.x.at(d).push_back(places.points[k].at(d));
    }
  for (auto &entry : by_material)
    groups.push_back(std::move(entry.second));
  const Events own = function.events(end_time, {});
  events = own.landmarks;
  for (const double t : own.switches)
    events.insert(events.end(), {t * (1 - time_resolution), t * (1 + time_resolution)});
  sort_unique(events);
}

Arguments Peak::arguments(const Group &group, std::size_t first, double t)
{
  Arguments at{group.members.size() - first, {}, {}, group.material, t};
  for (std::size_t d = 0; d < at.x.size(); ++d)
    at.x.at(d) = group.x.at(d).empty() ? nullptr : &group.x.at(d)[first];
  return at;
}

void Peak::start(const Matrix &fields, double t)
{
  highest.assign(n_places, NAN);
  for (const Group &group : groups) {
    Matrix own(fields.n_columns(), group.members.size());
    for (std::size_t k = 0; k < group.members.size(); ++k)
      own.set_column(k, {fields.row(group.members[k]), fields.row(group.members[k] + 1)});
    Arguments at = arguments(group, 0, t);
    at.u = field_arrays(own.data(), own.n_rows(), own.n_columns());
    const Values values = function(at);
    for (std::size_t k = 0; k < values.size(); ++k)
      highest[group.members[k]] = values[k];
  }
  lowest = highest;
  reached = t;
}

Values Peak::times_in(Interval span, std::size_t n) const
{
  Values times{span.at(beside_end), span.at(1 - beside_end), span.end};
  const std::size_t count = samples_per_polynomial * n;
  for (std::size_t k = 0; k < count; ++k)
    times.push_back(span.at((1 - std::cos(boost::math::double_constants::pi *
                                          static_cast<double>(k) / static_cast<double>(count))) /
                            2));
  times.insert(times.end(), std::upper_bound(events.begin(), events.end(), span.begin),
               std::upper_bound(events.begin(), events.end(), span.end));
  sort_unique(times);
  return times;
}

/// The function at one place during one slab.
class Peak::Course {
public:
  Course(const Peak &peak, const Group &group, std::size_t member, const Piece &slab, double least)
      : function(peak.function), slab(slab), m(slab.coefficients.n_rows() / peak.n_places),
        n(slab.coefficients.n_columns()),
        coefficients(slab.coefficients.row(m * group.members[member])),
        place(arguments(group, member, 0)), least(least)
  {
    place.size = 1;
  }

  /// Raises `high` to the maximum, given the values at some times.
  void raise(double &high, Values times, Values values) const
  {
    high = std::max(high, *std::max_element(values.begin(), values.end()));
    if (may_hide({times.front(), times.back()}, whole_ranges(), high))
      for (std::size_t q = 0; q + 1 < times.size() && times.size() < most_samples;) {
        const Interval gap{times[q], times[q + 1]};
        if (!is_earlier(gap.begin, gap.end) || !may_hide(gap, ranges(gap), high)) {
          ++q;
          continue;
        }
        const auto next = static_cast<std::ptrdiff_t>(q + 1);
        times.insert(times.begin() + next, gap.at(0.5));
        high = std::max(high, *values.insert(values.begin() + next, value(gap.at(0.5))));
      }
    for (std::size_t q = 1; q + 1 < values.size(); ++q) {
      const double rise = values[q] - values[q - 1], fall = values[q] - values[q + 1];
      const double before = times[q] - times[q - 1], after = times[q + 1] - times[q];
      // A concave function stays below the chord from either side.
      if (rise >= 0 && fall >= 0 &&
          values[q] + std::max(rise * after / before, fall * before / after) > high + least)
        high = std::max(high, climb({times[q - 1], times[q + 1]}));
    }
  }

private:
  Values fields_at(double t) const
  {
    return product({coefficients, m, n}, legendre(n, slab.interval.fraction(t)));
  }

  double value(double t) const
  {
    const Values fields = fields_at(t);
    Arguments at = place;
    at.t = t;
    at.u = field_arrays(fields.data(), m, 1);
    return function(at)[0];
  }

  FieldExtents whole_ranges() const
  {
    FieldExtents all;
    for (std::size_t f = 0; f < m; ++f) {
      double swing = 0;
      for (std::size_t k = 1; k < n; ++k)
        swing += std::abs(coefficients[f * n + k]) * std::sqrt(static_cast<double>(2 * k + 1));
      all.at(f) = {coefficients[f * n] - swing, coefficients[f * n] + swing};
    }
    return all;
  }

  /// Between two samples a field is close to a parabola.
  FieldExtents ranges(Interval gap) const
  {
    const Values first = fields_at(gap.begin), middle = fields_at(gap.at(0.5)),
                 last = fields_at(gap.end);
    FieldExtents all;
    for (std::size_t f = 0; f < m; ++f) {
      const double bulge = std::abs(2 * middle[f] - first[f] - last[f]);
      all.at(f) = {std::min(first[f], last[f]) - bulge, std::max(first[f], last[f]) + bulge};
    }
    return all;
  }

  /// Whether interval arithmetic allows a higher value that samples at the ends would not betray.
  bool may_hide(Interval gap, const FieldExtents &fields, double high) const
  {
    if (!function.can_enclose())
      return false;
    ArgumentBox box{{}, fields, {gap.begin, gap.end}, place.material};
    std::transform(place.x.begin(), place.x.end(), box.x.begin(), [](const double *x) {
      return x ? Extent{*x, *x} : Extent{0, 0};
    });
    const Enclosure enclosure = function.enclose(box);
    return enclosure.roughness > 1 && enclosure.values.high > high + least;
  }

  // Brent's method.
  double climb(Interval around) const
  {
    const auto depth = [&](double fraction) { return -value(around.at(fraction)); };
    return -boost::math::tools::brent_find_minima(depth, 0., 1., n_bits).second;
  }

  const Coefficient &function;
  const Piece &slab;
  std::size_t m, n;
  const double *coefficients;
  Arguments place;
  double least; ///< A smaller gain is not looked for.
};

void Peak::advance(const Piece &slab, double until)
{
  const Interval span{std::max({reached, slab.interval.begin, std::min(earliest, until)}), until};
  if (until < earliest || until <= reached || n_places == 0)
    return;
  reached = until;
  const std::size_t n = slab.coefficients.n_columns(), m = slab.coefficients.n_rows() / n_places;
  const Values times = times_in(span, n);
  for (const Group &group : groups) {
    const std::size_t count = group.members.size();
    Matrix coefficients(m * count, n), values(times.size(), count);
    for (std::size_t k = 0; k < coefficients.n_rows(); ++k)
      std::copy_n(slab.coefficients.row(m * group.members[k % count] + k / count), n,
                  coefficients.row(k));
    for (std::size_t q = 0; q < times.size(); ++q) {
      const Values fields = product(coefficients, legendre(n, slab.interval.fraction(times[q])));
      Arguments at = arguments(group, 0, times[q]);
      at.u = field_arrays(fields.data(), m, count);
      function(at, values.row(q));
    }
    const double least = least_gain * max_abs(values.values());
    for (std::size_t k = 0; k < count; ++k) {
      const Values own = values.column(k);
      double &low = lowest[group.members[k]];
      low = std::min(low, *std::min_element(own.begin(), own.end()));
      Course(*this, group, k, slab, least).raise(highest[group.members[k]], times, own);
    }
  }
}

} // namespace heatwave
