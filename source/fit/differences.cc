#include "fit/differences.h"

#include <heatwave/base/errors.h>

#include <cmath>

namespace heatwave {
namespace {

/// As shares of the residuals' size: a difference that may be the solves' error, and the least one
/// that a step must make.
constexpr double noise = 3e-6, least_change = 3e-5;

/// The second difference as a share of the first: what a step aims at, and what is no derivative.
constexpr double aimed_bend = 3e-3, rough_bend = 0.3;

/// A unit stays if it is right within this factor, since each change costs two solves.
constexpr double slack = 5;

/// The most that a unit shrinks and grows at once, and how often it may.
constexpr double most_shrinking = 32, most_growth = 1024;
constexpr unsigned int most_rounds = 8;

double power_of_two(double x)
{
  return std::exp2(std::floor(std::log2(x)));
}

double norm(const Values &x)
{
  return std::sqrt(dot(x, x));
}

/// The norms of the first and the second difference. With one side alone the second is 0.
std::pair<double, double> differences(const Values &base, const LeastSquares::Residuals &above,
                                      const LeastSquares::Residuals &below)
{
  Values first = above.value_or(base), second = first;
  add(first, -1, below.value_or(base));
  if (!above || !below)
    return {norm(first), 0};
  add(second, 1, *below);
  add(second, -2, base);
  return {norm(first) / 2, norm(second)};
}

} // namespace

Differences::Differences(const LeastSquares &problem)
    : is_rough(problem.variables.size()), problem(problem)
{
  for (const LeastSquares::Variable &variable : problem.variables)
    units.push_back(power_of_two(std::min(variable.unit, variable.largest_unit)));
}

const LeastSquares::Residuals &Differences::at(const Values &x)
{
  const auto entry = known.find(x);
  return entry != known.end() ? entry->second : known[x] = problem.residuals(x);
}

std::optional<Values> Differences::neighbour(const Values &x, std::size_t j, int side) const
{
  Values point = x;
  point[j] += side * step * units[j];
  const LeastSquares::Variable &variable = problem.variables[j];
  return point[j] < variable.lower || point[j] > variable.upper ? std::nullopt
                                                                : std::optional(point);
}

void Differences::prepare(const Values &x, const std::vector<bool> &is_wanted, bool is_central)
{
  if (x != centre)
    nearby.clear();
  centre = x;
  std::vector<Values> points;
  for (std::size_t j = 0; j < x.size(); ++j)
    for (const int side : {1, -1})
      if (const auto point = neighbour(x, j, side);
          is_wanted[j] && point && (side > 0 || is_central) && nearby.count(*point) == 0)
        points.push_back(*point);
  std::vector<LeastSquares::Residuals> found = problem.residuals_nearby(x, points);
  for (std::size_t k = 0; k < points.size(); ++k)
    nearby[points[k]] = std::move(found[k]);
}

const LeastSquares::Residuals &Differences::beside(const Values &x, std::size_t j, int side)
{
  const std::optional<Values> point = neighbour(x, j, side);
  if (!point)
    return none;
  const auto [entry, is_new] = nearby.try_emplace(*point);
  return is_new ? entry->second = problem.residuals_nearby(x, {*point})[0] : entry->second;
}

// A step should change the residuals by a thousandth of their size, and less if they then bend. So
// an arrival time gets a share of the pulse's width, however late it is.
bool Differences::find_units(const Values &x)
{
  const Values &base = *at(x), before = units;
  const double size = std::max(problem.variation, norm(base));
  std::vector<bool> is_open(x.size(), size > 0);
  Values straightest = units, least_bend(x.size(), HUGE_VAL);
  for (unsigned int round = 1; round <= most_rounds; ++round) {
    prepare(x, is_open, true);
    for (std::size_t j = 0; j < x.size(); ++j) {
      if (!is_open[j])
        continue;
      const auto [first, second] = differences(base, beside(x, j, 1), beside(x, j, -1));
      const double bend = second > noise * size ? second / first : 0;
      const bool has_lost_slope = first == 0 && units[j] < straightest[j];
      if (!has_lost_slope && bend <= std::max(least_bend[j], slack * aimed_bend)) {
        least_bend[j] = bend;
        straightest[j] = units[j];
      }
      const double factor = std::max(std::min(step * size / first, aimed_bend / bend),
                                     least_change * size / std::max(first, second));
      const double unit =
          power_of_two(std::min(units[j] * std::clamp(factor, 1 / most_shrinking, most_growth),
                                problem.variables[j].largest_unit));
      is_open[j] =
          round < most_rounds && !has_lost_slope && (factor < 1 / slack || unit > slack * units[j]);
      // On a staircase the bend grows as the step shrinks, so the last unit need not be the best.
      units[j] = is_open[j] ? unit : straightest[j];
      is_rough[j] = least_bend[j] > rough_bend;
    }
  }
  return units != before;
}

Matrix Differences::jacobian(const Values &x, bool is_central)
{
  const Values &base = *at(x);
  prepare(x, std::vector<bool>(x.size(), true), is_central);
  Matrix result(base.size(), x.size());
  for (std::size_t j = 0; j < x.size(); ++j) {
    const LeastSquares::Residuals &above = beside(x, j, 1),
                                  &below = is_central || !above ? beside(x, j, -1) : none;
    if (!above && !below)
      throw ConvergenceError("Fit/Unknowns: the problem cannot be solved on either side of the "
                             "present values. Start elsewhere, or give bounds.");
    Values column = above ? *above : base;
    add(column, -1, below ? *below : base);
    scale(column, 1 / (step * (above && below ? 2 : 1)));
    result.set_column(j, column);
  }
  return result;
}

} // namespace heatwave
