#include "time/basis.h"

#include "base/times.h"

#include <boost/math/special_functions/legendre.hpp>
#include <boost/math/tools/roots.hpp>

#include <algorithm>
#include <array>
#include <cassert>
#include <cmath>
#include <map>

namespace heatwave {
namespace {

constexpr std::size_t most_polynomials = 2048;

/// The recurrence phi_k = slope_k (2x - 1) phi_(k-1) - lag_k phi_(k-2).
struct Recurrence {
  Recurrence()
  {
    for (std::size_t i = 1; i < most_polynomials; ++i) {
      const auto k = static_cast<double>(i);
      slope[i] = std::sqrt(4 * k * k - 1) / k;
      lag[i] = i == 1 ? 0 : slope[i] / slope[i - 1];
    }
  }

  std::array<double, most_polynomials> slope{}, lag{};
};

} // namespace

double time_inside(Interval slab, double fraction)
{
  // Slabs end at a switch but for the time resolution, and are at least ten of that long.
  constexpr double hair = 1e-10;
  const double margin =
      std::min(std::max(hair * slab.length(), 2 * time_resolution * slab.end), slab.length() / 4);
  return fraction == 0   ? slab.begin + margin
         : fraction == 1 ? slab.end - margin
                         : slab.at(fraction);
}

void legendre(std::size_t n, double x, double *values)
{
  assert(n > 0 && n <= most_polynomials);
  static const Recurrence recurrence;
  double previous = 0, current = values[0] = 1;
  for (std::size_t k = 1; k < n; ++k) {
    values[k] = recurrence.slope[k] * (2 * x - 1) * current - recurrence.lag[k] * previous;
    previous = current;
    current = values[k];
  }
}

Values legendre(std::size_t n, double x)
{
  Values values(n);
  legendre(n, x, values.data());
  return values;
}

Matrix legendre(std::size_t n, const Values &points)
{
  Matrix values(points.size(), n);
  for (std::size_t q = 0; q < points.size(); ++q)
    legendre(n, points[q], values.row(q));
  return values;
}

const Rule &gauss(std::size_t n)
{
  thread_local std::map<std::size_t, Rule> rules;
  Rule &rule = rules[n];
  if (rule.points.empty()) {
    rule = {Values(n), Values(n)};
    const auto degree = static_cast<int>(n);
    std::size_t upper = n / 2;
    for (const long double x : boost::math::legendre_p_zeros<long double>(degree)) {
      const long double slope = boost::math::legendre_p_prime(degree, x);
      const std::size_t lower = n - 1 - upper;
      rule.points[upper] = static_cast<double>((1 + x) / 2);
      rule.points[lower] = static_cast<double>((1 - x) / 2);
      rule.weights[upper++] = rule.weights[lower] =
          static_cast<double>(1 / ((1 - x * x) * slope * slope));
    }
  }
  return rule;
}

// They are the zeros of P_n - P_(n-1), of which one lies between any two of P_n.
Values radau_points(std::size_t n)
{
  const auto degree = static_cast<int>(n);
  const auto difference = [&](double x) {
    return boost::math::legendre_p(degree, 2 * x - 1) -
           boost::math::legendre_p(degree - 1, 2 * x - 1);
  };
  const Values &brackets = gauss(n).points;
  Values points(n, 1);
  for (std::size_t k = 0; k + 1 < n; ++k)
    points[k] = boost::math::tools::bisect(difference, brackets[k], brackets[k + 1],
                                           boost::math::tools::eps_tolerance<double>())
                    .first;
  return points;
}

Rule lobatto(std::size_t n)
{
  namespace math = boost::math;
  const auto degree = static_cast<int>(n - 1);
  const Values &neighbours = gauss(n - 1).points;
  Rule rule;
  for (std::size_t k = 0; k < n; ++k) {
    long double x = k == 0 ? -1 : k == n - 1 ? 1 : neighbours[k - 1] + neighbours[k] - 1;
    // Newton's method for a zero of P', with P'' from Legendre's equation.
    constexpr int n_steps = 8;
    for (int step = 0; step < n_steps && 0 < k && k < n - 1; ++step) {
      const long double slope = math::legendre_p_prime(degree, x);
      x -= (1 - x * x) * slope /
           (2 * x * slope - degree * (degree + 1) * math::legendre_p(degree, x));
    }
    rule.points.push_back(static_cast<double>((1 + x) / 2));
    rule.weights.push_back(static_cast<double>(
        1 / (degree * (degree + 1) * std::pow(math::legendre_p(degree, x), 2))));
  }
  return rule;
}

Values Piece::operator()(double t) const
{
  return product(coefficients, legendre(coefficients.n_columns(), interval.fraction(t)));
}

Piece Piece::derivative(const Values &before) const
{
  // By parts: the moment against phi_k is [u phi_k] less the integral of u phi_k'.
  const std::size_t n = coefficients.n_columns();
  const Values at_begin = legendre(n, 0.), at_end = legendre(n, 1.);
  Piece result{interval, Matrix(coefficients.n_rows(), n)};
  for (std::size_t i = 0; i < coefficients.n_rows(); ++i)
    for (std::size_t k = 0; k < n; ++k) {
      double moment = (coefficients(i, 0) - before[i]) * at_begin[k];
      for (std::size_t j = 1; j < n; ++j)
        moment += coefficients(i, j) * (j < k ? at_begin[j] * at_begin[k] : at_end[j] * at_end[k]);
      result.coefficients(i, k) = moment / interval.length();
    }
  return result;
}

Piece Piece::projected(Interval target, std::size_t n) const
{
  const Interval common{std::max(interval.begin, target.begin), std::min(interval.end, target.end)};
  const std::size_t p = coefficients.n_columns();
  const Rule &rule = gauss((n + p) / 2);
  Matrix mine(rule.points.size(), p), theirs(rule.points.size(), n);
  for (std::size_t q = 0; q < rule.points.size(); ++q) {
    // Offsets, not times: a short interval far from t = 0 keeps its precision.
    const double offset = rule.points[q] * common.length();
    legendre(p, (common.begin - interval.begin + offset) / interval.length(), mine.row(q));
    legendre(n, (common.begin - target.begin + offset) / target.length(), theirs.row(q));
    for (std::size_t k = 0; k < p; ++k)
      mine(q, k) *= rule.weights[q] * common.length() / target.length();
  }
  return {target, product(coefficients, product(transpose(mine), theirs))};
}

Values value_at(const std::vector<Piece> &pieces, double t)
{
  return (*std::partition_point(pieces.begin(), pieces.end() - 1,
                                [t](const Piece &piece) { return piece.interval.end < t; }))(t);
}

} // namespace heatwave
