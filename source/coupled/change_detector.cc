#include "coupled/change_detector.h"

#include "algebra/decompositions.h"

#include <heatwave/base/errors.h>

#include <queue>

namespace heatwave {
namespace {

/// Each part of a bisected slab is sampled at so many even times, its ends included.
constexpr std::size_t samples_of_a_part = 5;

/// For one point. It takes about 40 to find a pulse that is 1e-12 of the slab wide.
constexpr int most_bisections = 60;

/// A change is a surprise if it is above this share of the width of the samples.
constexpr double surprise = 0.03;

/// A smooth term differs from its polynomial by up to about so many times its last coefficients.
constexpr double beyond_tail = 3;

/// A term jumps if one step between samples has this share of its change. If u then changes by the
/// jump's effect alone, it may come too early by this share of the slab, as seen on u' = 1 + J (u >
/// c).
constexpr double jump_share = 0.8, early_share = 0.25;

/// A callable is searched at so many points of each patch, and at least at so many times.
constexpr std::size_t n_searched_points = 3, least_search_times = 64;

/// The extent of a smooth function with these samples. It may go a little beyond an extreme one
/// that is not at an end.
Extent smooth_extent(const double *samples, std::size_t count, std::size_t stride)
{
  Extent extent;
  for (std::size_t k = 0; k < count; ++k) {
    const double *here = samples + k * stride;
    extent.include(*here);
    if (k == 0 || k + 1 == count)
      continue;
    // The vertex of a parabola lies at most a quarter of the larger step beyond.
    const double rise = *here - *(here - stride), fall = *here - *(here + stride);
    if (rise * fall > 0)
      extent.include(*here + (std::abs(rise) > std::abs(fall) ? rise : fall) / 4);
  }
  return extent;
}

} // namespace

/// The search in one patch on one slab.
class ChangeDetector::Search {
public:
  Search(const ChangeDetector &detector, const Samples &samples)
      : detector(detector), samples(samples), chunk(*samples.patch.chunk),
        n_times(detector.fractions.size()), n_fields(samples.u.n_rows() / n_times),
        before(samples.u_before.transposed())
  {
  }

  /// Among the points from `first` up to `last`.
  void enclose_points(std::size_t first, std::size_t last)
  {
    ArgumentBox box = box_around(first, last, whole());
    for (std::size_t f = 0; f < n_fields; ++f) {
      box.u[f] = last - first == 1 ? smooth_extent(u_of(f) + first, n_times, chunk.n_points())
                                   : extent_of_u(f, first, last);
      if (before.size() > 0)
        box.u[f].include(extent_of(before.row(f) + first, last - first));
    }
    const Enclosure enclosure = samples.patch.enclose(box);
    if (enclosure.roughness <= static_cast<double>(n_times) ||
        enclosure.values.width() <= samples.negligible)
      return;
    if (last - first > 1) {
      enclose_points(first, (first + last) / 2);
      enclose_points((first + last) / 2, last);
    } else if (enclosure.values.width() > sampled_extent(first).width() + samples.negligible)
      at_point(first, [this] { return bisect() + skipped() + fired_early(point); });
    else if (const double mean = fired_early(first); mean > samples.negligible)
      found.push_back({first, mean, false});
  }

  /// The points at which a callable changes more across the slab's jump than along the slab.
  void compare_with_before()
  {
    Values earlier(chunk.n_points());
    if (before.size() == 0 || !evaluate_before(0, earlier.size(), earlier.data()))
      return;
    for (std::size_t k = 0; k < earlier.size(); ++k)
      if (const double change = std::abs(earlier[k] - samples.values(0, k));
          change > std::max(sampled_extent(k).width(), samples.negligible))
        found.push_back({k, change, true});
  }

  /// The mean distance at some points, by the values at these fractions of the slab.
  void sample_points(const Values &at)
  {
    const std::size_t count = chunk.n_points(), stride = count / n_searched_points | 1;
    // Other slabs look at other points.
    for (std::size_t k = std::hash<double>()(samples.slab.end) % stride; k < count; k += stride)
      at_point(k, [&] {
        double sum = 0;
        for (std::size_t j = 0; j < at.size(); ++j)
          sum += sample(at[j]).distance *
                 ((j + 1 < at.size() ? at[j + 1] : 1) - (j > 0 ? at[j - 1] : 0)) / 2;
        const std::size_t n = polynomial.size();
        const double tail = std::abs(polynomial[n - 1]) + std::abs(polynomial[n - 2]);
        return largest_distance > beyond_tail * std::sqrt(2. * static_cast<double>(n)) * tail ? sum
                                                                                              : 0;
      });
  }

  std::vector<Change> found;

private:
  /// Some of the slab, as fractions of it.
  struct Part {
    Interval fractions;
    double distance; ///< Its share of the mean distance, by its samples.
    double hidden;   ///< What its enclosure leaves room for beyond that.

    bool operator<(const Part &other) const { return hidden < other.hidden; }
  };

  struct Sample {
    std::array<double, most_fields> u;
    double value, distance;
  };

  /// A field's samples, with a row for each time.
  const double *u_of(std::size_t field) const { return samples.u.row(field * n_times); }

  Interval whole() const { return {detector.fractions.front(), detector.fractions.back()}; }

  double time_at(double fraction) const { return time_inside(samples.slab, fraction); }

  ArgumentBox box_around(std::size_t first, std::size_t last, Interval part) const
  {
    ArgumentBox box{
        {}, {}, {time_at(part.begin), time_at(part.end)}, static_cast<double>(chunk.material)};
    for (std::size_t d = 0; d < box.x.size(); ++d)
      box.x[d] = chunk.x[d].empty() ? Extent{0, 0} : extent_of(&chunk.x[d][first], last - first);
    return box;
  }

  Extent extent_of_u(std::size_t field, std::size_t first, std::size_t last) const
  {
    Extent extent;
    for (std::size_t q = 0; q < n_times; ++q)
      extent.include(extent_of(u_of(field) + q * chunk.n_points() + first, last - first));
    // It must hold each point's smooth_extent().
    return {extent.low - extent.width() / 4, extent.high + extent.width() / 4};
  }

  Extent sampled_extent(std::size_t k) const
  {
    Extent extent;
    for (std::size_t q = 0; q < samples.values.n_rows(); ++q)
      extent.include(samples.values(q, k));
    return extent;
  }

  /// Makes k the point in hand, and keeps the mean distance that `measure` finds there.
  template <typename Measure>
  void at_point(std::size_t k, const Measure &measure)
  {
    point = k;
    polynomial = product(detector.interpolation, samples.values.column(k));
    largest_distance = 0;
    if (const double mean = measure(); mean > samples.negligible)
      found.push_back({k, mean, largest_distance > surprise * sampled_extent(k).width()});
  }

  Sample sample(double fraction)
  {
    const std::size_t n = n_fields > 0 ? samples.u_coefficients.n_columns() / n_fields : 0;
    basis.resize(std::max(n, polynomial.size()));
    legendre(basis.size(), fraction, basis.data());
    const double fitted = dot(polynomial.data(), basis.data(), polynomial.size());
    Sample result{{}, fitted, 0};
    Arguments at = chunk.arguments(time_at(fraction), point);
    at.size = 1;
    for (std::size_t f = 0; f < n_fields; ++f)
      result.u[f] = dot(samples.u_coefficients.row(point) + f * n, basis.data(), n);
    at.u = field_arrays(result.u.data(), n_fields, 1);
    try {
      samples.patch.evaluate(at, &result.value);
    } catch (const Error &) {
      result.value =
          fitted; // The polynomial u(t) strays from the term's domain between its samples.
    }
    result.distance = std::abs(result.value - fitted);
    largest_distance = std::max(largest_distance, result.distance);
    return result;
  }

  /// The term at some points for the u with which the last slab ended, if it has values there.
  bool evaluate_before(std::size_t first, std::size_t count, double *values) const
  {
    Arguments at = chunk.arguments(time_at(0), first);
    at.size = count;
    at.u = field_arrays(before.data() + first, n_fields, chunk.n_points());
    try {
      samples.patch.evaluate(at, values);
    } catch (const Error &) {
      return false;
    }
    return true;
  }

  /// What the term changes by if u jumps across a switch as the slab begins. A switch that
  /// reinforces itself may then be on for the whole slab, too early.
  double skipped() const
  {
    if (before.size() == 0)
      return 0;
    ArgumentBox box = box_around(point, point + 1, {0, 0});
    for (std::size_t f = 0; f < n_fields; ++f) {
      box.u[f].include(before(f, point));
      box.u[f].include(u_of(f)[point]);
    }
    double earlier = 0;
    return samples.patch.enclose(box).roughness > 1 && evaluate_before(point, 1, &earlier)
               ? std::abs(earlier - samples.values(0, point))
               : 0;
  }

  /// What a switch that reinforces itself may add by firing too early within the slab: the
  /// polynomial u(t) spreads the switch's effect to earlier times, where it then crosses the
  /// threshold sooner.
  double fired_early(std::size_t k) const
  {
    if (n_fields == 0)
      return 0;
    const double *u = u_of(samples.field) + k;
    const std::size_t stride = chunk.n_points();
    double step = 0;
    for (std::size_t q = 1; q < n_times; ++q)
      if (const double change = samples.values(q, k) - samples.values(q - 1, k);
          change * (u[q * stride] - u[(q - 1) * stride]) > 0)
        step = std::max(step, std::abs(change));
    if (step == 0 || step < jump_share * sampled_extent(k).width())
      return 0;
    const double own_effect = step * samples.response / smooth_extent(u, n_times, stride).width();
    return early_share * step * std::min(1., own_effect);
  }

  Part examine(Interval part)
  {
    std::array<double, samples_of_a_part * most_fields> u{};
    Extent values;
    double sum = 0;
    for (std::size_t k = 0; k < samples_of_a_part; ++k) {
      const Sample here = sample(part.at(static_cast<double>(k) / (samples_of_a_part - 1)));
      std::copy(here.u.begin(), here.u.end(), &u[k * most_fields]);
      values.include(here.value);
      sum += here.distance;
    }
    ArgumentBox box = box_around(point, point + 1, part);
    for (std::size_t f = 0; f < n_fields; ++f)
      box.u[f] = smooth_extent(&u[f], samples_of_a_part, most_fields);
    const Enclosure enclosure = samples.patch.enclose(box);
    const double room =
        enclosure.roughness < samples_of_a_part ? 0 : enclosure.values.width() - values.width();
    return {part, sum / samples_of_a_part * part.length(), room * part.length()};
  }

  /// Halves the part that may hide most, until that is less than what has been found.
  double bisect()
  {
    std::priority_queue<Part> parts;
    parts.push({{0, 1}, 0, HUGE_VAL});
    double distance = 0;
    for (int k = 0;
         k < most_bisections && parts.top().hidden > std::max(distance, samples.negligible); ++k) {
      const Part worst = parts.top();
      parts.pop();
      const Interval both = worst.fractions;
      const Part left = examine({both.begin, both.at(0.5)}),
                 right = examine({both.at(0.5), both.end});
      distance += left.distance + right.distance - worst.distance;
      parts.push(left);
      parts.push(right);
    }
    return distance;
  }

  const ChangeDetector &detector;
  const Samples &samples;
  const QuadratureChunk &chunk;
  const std::size_t n_times, n_fields;
  const Matrix before; ///< With a row for each field.
  std::size_t point = 0;
  Values polynomial, basis;
  double largest_distance = 0;
};

ChangeDetector::ChangeDetector(Values fractions)
    : fractions(std::move(fractions)),
      interpolation(inverse(legendre(this->fractions.size(), this->fractions)))
{
}

std::vector<ChangeDetector::Change> ChangeDetector::find(const Samples &samples,
                                                         const Values &search_times) const
{
  Search search(*this, samples);
  if (samples.patch.enclose) {
    search.enclose_points(0, samples.values.n_columns());
    return std::move(search.found);
  }
  const Interval slab = samples.slab;
  Values at;
  for (std::size_t k = 0; k < least_search_times; ++k)
    at.push_back((static_cast<double>(k) + 0.5) / least_search_times);
  for (auto t = std::upper_bound(search_times.begin(), search_times.end(), slab.begin);
       t != search_times.end() && *t < slab.end; ++t)
    at.push_back(slab.fraction(*t));
  sort_unique(at);
  search.sample_points(at);
  search.compare_with_before();
  return std::move(search.found);
}

} // namespace heatwave
