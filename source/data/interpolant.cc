#include "data/interpolant.h"

#include <cmath>

namespace heatwave {
namespace {

/// A scan looks at so many points at each time, and learns from the worst time in each of its
/// parts.
constexpr std::size_t n_sentinels = 64, n_scan_parts = 8;

/// A datum has no low rank if after so many shapes the last one is still this share of the largest.
constexpr std::size_t telling_shapes = 10;
constexpr double slow_decay = 0.03;

/// A smaller shape could not be scaled to 1 without overflow.
constexpr double smallest_shape = 1e-290;

double measured(const Datum &datum, std::size_t point, double t)
{
  return datum.at(point, t) / datum.unit(point);
}

} // namespace

Matrix sample_everywhere(const Datum &datum, const Communicator &comm, const Values &times)
{
  Matrix values(times.size(), datum.n_points());
  comm.together([&] {
    for (std::size_t k = 0; k < times.size(); ++k) {
      const Values all = datum.all(times[k]);
      for (std::size_t i = 0; i < all.size(); ++i)
        values(k, i) = all[i] / datum.unit(i);
    }
  });
  return values;
}

bool Interpolant::is_full() const
{
  return shapes.size() >= most || (gives_up && shapes.size() >= telling_shapes &&
                                   std::abs(at_anchor.back().back()) > slow_decay * largest);
}

Matrix Interpolant::coefficients(const Values &times) const
{
  Matrix c(times.size(), shapes.size());
  comm.together([&] {
    for (std::size_t k = 0; k < times.size(); ++k)
      for (std::size_t r = 0; r < anchors.size(); ++r)
        if (anchors[r])
          c(k, r) = measured(datum, *anchors[r], times[k]);
  });
  comm.sum(c.data(), c.size());
  for (std::size_t k = 0; k < times.size(); ++k)
    for (std::size_t r = 0; r < shapes.size(); ++r)
      for (std::size_t earlier = 0; earlier < r; ++earlier)
        c(k, r) -= at_anchor[r][earlier] * c(k, earlier);
  return c;
}

bool Interpolant::learn(double t)
{
  if (is_full())
    return false;
  Values rest = sample_everywhere(datum, comm, {t}).values();
  const double size = comm.max(max_abs(rest));
  largest = std::max(largest, size);
  const Matrix c = coefficients({t});
  for (std::size_t r = 0; r < shapes.size(); ++r)
    add(rest, -c(0, r), shapes[r]);
  const auto [error, owner] = comm.argmax(max_abs(rest));
  if (error <= tolerance * std::max(size, typical()) || error < smallest_shape)
    return false;

  Values known(shapes.size() + 1);
  anchors.emplace_back();
  if (owner == comm.rank()) {
    const std::size_t point =
        std::find_if(rest.begin(), rest.end(), [e = error](double x) { return std::abs(x) == e; }) -
        rest.begin();
    for (std::size_t r = 0; r < shapes.size(); ++r)
      known[r] = shapes[r][point];
    known.back() = rest[point];
    anchors.back() = point;
  }
  comm.broadcast(known, owner);
  scale(rest, 1 / known.back());
  at_anchor.push_back(std::move(known));
  shapes.push_back(std::move(rest));
  return true;
}

bool Interpolant::scan(const Values &times)
{
  const Matrix c = coefficients(times);
  Values errors(times.size());
  comm.together([&] {
    for (std::size_t k = 0; k < times.size() && datum.n_points() > 0; ++k)
      for (std::size_t s = 0; s < std::min(n_sentinels, datum.n_points()); ++s) {
        const auto start =
            static_cast<std::size_t>(scattered(k) * static_cast<double>(datum.n_points()));
        const std::size_t i =
            (start + s * std::max<std::size_t>(1, datum.n_points() / n_sentinels)) %
            datum.n_points();
        double rest = measured(datum, i, times[k]);
        for (std::size_t r = 0; r < shapes.size(); ++r)
          rest -= c(k, r) * shapes[r][i];
        errors[k] = std::max(errors[k],
                             std::abs(rest) - (shapes.empty() ? 0 : tolerance * std::abs(c(k, 0))));
      }
  });
  comm.sum(errors.data(), errors.size());
  double integral = 0;
  for (std::size_t k = 1; k < times.size() && !shapes.empty(); ++k)
    integral += (times[k] - times[k - 1]) * max_abs({c.row(k), c.row(k + 1)});
  mean = integral / times.back();
  bool has_learnt = false;
  const auto part = static_cast<std::ptrdiff_t>(times.size() / n_scan_parts + 1);
  for (auto first = errors.begin(); first != errors.end();) {
    const auto end = first + std::min(part, errors.end() - first),
               worst = std::max_element(first, end);
    if (const double t = times[worst - errors.begin()]; *worst > tolerance * typical())
      has_learnt |= learn(t);
    first = end;
  }
  return has_learnt;
}

} // namespace heatwave
