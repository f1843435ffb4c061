#include "slabs/pulse_guard.h"

#include <cmath>

namespace heatwave {
namespace {

constexpr std::size_t n_spread_points = 24, most_landmarks = 4;

/// A fit that is this much further off than its last coefficients say knows nothing of the feature.
constexpr double surprise = 30;

} // namespace

PulseGuard::PulseGuard(const SpatialSystem &system, const Forcing &forcing,
                       const TimeProblem &problem)
    : system(system), tolerance(problem.is_adaptive() ? problem.time.tolerance : 1e-6)
{
  std::vector<const PointFunction *> functions = forcing.moving;
  for (const PointFunction &function : system.nonlinear)
    functions.push_back(&function);
  for (const PointFunction *function : functions)
    if (function->depends_on_time) {
      const Events events = problem.events_of(*function);
      all.push_back({function, search_times(problem.end_time, events), events.landmarks});
    }
}

bool PulseGuard::misses(Watched &watched, Interval slab, std::size_t n, const Values &u) const
{
  const PointFunction &function = *watched.function;
  const Communicator &comm = system.communicator();
  const Rule &rule = gauss(n + 1);
  const Matrix basis = legendre(n + 1, rule.points);
  const auto first = std::upper_bound(watched.times.begin(), watched.times.end(), slab.begin),
             last = std::lower_bound(first, watched.times.end(), slab.end);
  const Values times(first, last);
  Values fractions;
  for (const double t : times)
    fractions.push_back(slab.fraction(t));
  const Matrix between = legendre(n + 1, fractions);

  double size = 0, tail = 0, deviation = 0, missed = 0;
  comm.together([&] {
    if (function.n_points() == 0)
      return;
    std::vector<std::size_t> points;
    for (std::size_t k = 0; k < function.n_points(); k += function.n_points() / n_spread_points | 1)
      points.push_back(k);
    // A pulse may also be narrow in space, so watch where it is largest.
    auto landmark =
        std::upper_bound(watched.landmarks.begin(), watched.landmarks.end(), slab.begin);
    for (std::size_t k = 0;
         k < most_landmarks && landmark != watched.landmarks.end() && *landmark < slab.end;
         ++k, ++landmark) {
      Values change = function.all(*landmark * (1 + 1e-12), u.data());
      add(change, -1, function.all(slab.at(rule.points[0]), u.data()));
      points.push_back(
          std::max_element(change.begin(), change.end(),
                           [](double a, double b) { return std::abs(a) < std::abs(b); }) -
          change.begin());
    }
    for (const std::size_t point : points) {
      Values weighted;
      for (std::size_t q = 0; q <= n; ++q)
        weighted.push_back(rule.weights[q] *
                           function.at(point, slab.at(rule.points[q]), &u[point]));
      const Values coefficients = product(transpose(basis), weighted),
                   fitted = product(between, coefficients);
      size = std::max(size, max_abs(coefficients));
      tail = std::max({tail, std::abs(coefficients[n]), std::abs(coefficients[n - 1])});
      double integral = 0;
      for (std::size_t k = 0; k < times.size(); ++k) {
        const double error = std::abs(function.at(point, times[k], &u[point]) - fitted[k]);
        deviation = std::max(deviation, error);
        integral += error * (times[k] - (k == 0 ? slab.begin : times[k - 1]));
      }
      missed = std::max(missed, integral);
    }
  });
  watched.largest_integral = std::max(watched.largest_integral, comm.max(size) * slab.length());
  const bool is_surprise =
      comm.max(deviation) > surprise * std::sqrt(2. * static_cast<double>(n)) * comm.max(tail);
  return comm.max(missed) > 0.1 * tolerance * watched.largest_integral && is_surprise;
}

bool PulseGuard::misses(Interval slab, std::size_t n, const Values &u)
{
  const Matrix nodal = all.empty() ? Matrix() : system.rows.with_ghosts(Matrix(u));
  for (Watched &watched : all) {
    Values u_at_points;
    Matrix part;
    for (const PointFunction::Patch &patch : watched.function->patches) {
      patch.chunk->interpolate(patch.chunk->shapes->values, nodal, part);
      u_at_points.insert(u_at_points.end(), part.data(), part.data() + part.size());
    }
    if (misses(watched, slab, n, u_at_points))
      return true;
  }
  return false;
}

} // namespace heatwave
