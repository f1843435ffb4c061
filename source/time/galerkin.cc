#include "time/galerkin.h"

#include "time/kernel_moments.h"

#include <boost/math/special_functions/legendre.hpp>

#include <algorithm>
#include <cassert>
#include <cmath>
#include <utility>

namespace heatwave {
namespace {

/// A Legendre series at some points, in extended precision: the series of a singular kernel is so
/// steep near 0 that the rounding of 2x - 1 would cost three digits.
Values steep_series(const Values &coefficients, const Values &points)
{
  Values sums;
  for (const double point : points) {
    const long double x = 2.L * point - 1;
    long double previous = 0, current = 1, sum = 0;
    for (unsigned int k = 0; k < coefficients.size(); ++k) {
      sum += coefficients[k] * std::sqrt(2.L * k + 1) * current;
      previous = std::exchange(current, boost::math::legendre_next(k, x, current, previous));
    }
    sums.push_back(static_cast<double>(sum));
  }
  return sums;
}

/// Nodes as offsets from `start`, and weights that integrate a(t) times any polynomial of degree
/// below `count` exactly over the part of [start, start + width] where t > 0.
Rule product_rule(const KernelProfile &kernel, double start, double width, std::size_t count)
{
  const double skipped = std::max(0., -start), rest = width - skipped;
  if (rest <= 0)
    return {};
  Rule rule = gauss(count);
  const Values moments = kernel_moments(kernel, std::max(0., start), rest, count);
  const Values smoothed = start <= 0 ? steep_series(moments, rule.points)
                                     : product(legendre(count, rule.points), moments);
  for (std::size_t q = 0; q < count; ++q) {
    rule.points[q] = skipped + rest * rule.points[q];
    rule.weights[q] *= smoothed[q];
  }
  return rule;
}

/// The pairs (t, s) with one lag t - s: a segment in the unit coordinates of slab and source.
struct Diagonal {
  Interval slab, source;
  double length;
};

} // namespace

double length_key(double length)
{
  int exponent = 0;
  const double mantissa = std::frexp(length, &exponent);
  constexpr int n_bits = 40;
  return std::ldexp(std::round(std::ldexp(mantissa, n_bits)), exponent - n_bits);
}

Galerkin::Galerkin(KernelProfile kernel, Formulation formulation, std::size_t n)
    : a(std::move(kernel)), form(formulation), n(n)
{
  assert(form != Formulation::automatic && n > 0);
}

void Galerkin::project(Matrix &coefficients, const Values &end_values) const
{
  if (form == Formulation::integral)
    return;
  const Values basis = legendre(n, 1.), reached = product(coefficients, basis);
  for (std::size_t i = 0; i < reached.size(); ++i)
    coefficients(i, n - 1) += (end_values[i] - reached[i]) / basis[n - 1];
}

Values Galerkin::convolution_at(Interval source, std::size_t p, double t) const
{
  Rule rule = product_rule(a, t - source.end, source.length(), p);
  for (double &point : rule.points)
    point = 1 - point / source.length();
  return product(transpose(legendre(p, rule.points)), rule.weights);
}

std::pair<double, double> Galerkin::similarity(double h) const
{
  if (const auto *power = a.power())
    return {1, std::pow(h, power->alpha())};
  return {length_key(h), 1};
}

SchurForm Galerkin::schur_form(Interval slab) const
{
  const auto [h, scale] = similarity(slab.length());
  auto entry = known_forms.find(h);
  if (entry == known_forms.end())
    entry = known_forms.emplace(h, SchurForm(matrix({0, h == 1 ? 1 : slab.length()}))).first;
  SchurForm result = entry->second;
  result.scale(scale);
  return result;
}

Matrix Galerkin::convolution(Interval source, std::size_t p, Interval slab) const
{
  const double h = slab.length();
  const auto [representative, scale] = similarity(h);
  const std::array<double, 5> key{
      length_key(source.length() / h), length_key((slab.begin - source.end) / h),
      length_key((slab.end - source.end) / h), representative, static_cast<double>(p)};
  auto entry = known.find(key);
  if (entry == known.end()) {
    constexpr std::size_t most_numbers = 4'000'000;
    if (known.size() * n * p > most_numbers)
      known.clear();
    const double gap = slab.begin - source.end, width = std::max(source.length(), h);
    // A power law is kept exact to the last digit, which takes a wider gap.
    const bool is_smooth =
        a.power() ? width <= gap
                  : slab.end - source.begin <= a.end_time() && width <= a.smooth_width(gap);
    entry = known
                .emplace(key,
                         is_smooth ? integrate_smooth(source, p, slab) : integrate(source, p, slab))
                .first;
    entry->second *= 1 / scale;
  }
  Matrix result = entry->second;
  result *= scale;
  return result;
}

// Where the kernel is a polynomial but for rounding, a product of two Gauss rules is exact.
Matrix Galerkin::integrate_smooth(Interval source, std::size_t p, Interval slab) const
{
  const Rule &inner = gauss((p + KernelProfile::smooth_size + 1) / 2),
             &outer = gauss((n + KernelProfile::smooth_size + 1) / 2);
  const double gap = slab.begin - source.end;
  Matrix values(inner.points.size(), outer.points.size());
  Values at_end(inner.points.size());
  for (std::size_t i = 0; i < inner.points.size(); ++i) {
    const double lag = gap + (1 - inner.points[i]) * source.length(),
                 weight = inner.weights[i] * source.length();
    for (std::size_t q = 0; q < outer.points.size(); ++q)
      values(i, q) = weight * outer.weights[q] * a.value(lag + outer.points[q] * slab.length());
    at_end[i] = weight * a.value(lag + slab.length());
  }
  const Matrix trial = legendre(p, inner.points);
  Matrix result = product(transpose(trial), product(values, legendre(n, outer.points)));
  project(result, product(transpose(trial), at_end));
  return result;
}

// The double integral runs over the lag t - s outside and along the diagonal of that lag inside.
// The inner integral is a polynomial in the lag on each of three ranges, so both rules are exact.
Matrix Galerkin::integrate(Interval source, std::size_t p, Interval slab) const
{
  const double h = slab.length(), l = source.length(), shorter = std::min(h, l);
  const Rule &inner = gauss((n + p) / 2);
  Matrix result(p, n), trial(inner.points.size(), p), test(inner.points.size(), n);
  const auto add_range = [&](double start, double width, const auto &diagonal_at) {
    const Rule outer = product_rule(a, start, width, n + p);
    for (std::size_t i = 0; i < outer.points.size(); ++i) {
      const Diagonal diagonal = diagonal_at(outer.points[i]);
      for (std::size_t q = 0; q < inner.points.size(); ++q) {
        legendre(n, diagonal.slab.at(inner.points[q]), test.row(q));
        legendre(p, diagonal.source.at(inner.points[q]), trial.row(q));
        std::for_each_n(trial.row(q), p, [&](double &value) { value *= inner.weights[q]; });
      }
      add_product(result, transpose(trial), test, outer.weights[i] * diagonal.length / h);
    }
  };

  const double begins = slab.begin - source.begin, ends = slab.end - source.end;
  add_range(slab.begin - source.end, shorter, [&](double d) {
    return Diagonal{{0, d / h}, {1 - d / l, 1}, d};
  });
  add_range(std::min(begins, ends), std::abs(h - l), [&](double d) {
    return h <= l ? Diagonal{{0, 1}, {1 - (d + h) / l, 1 - d / l}, h}
                  : Diagonal{{d / h, (d + l) / h}, {0, 1}, l};
  });
  add_range(std::max(begins, ends), shorter, [&](double d) {
    const double rest = shorter - d;
    return Diagonal{{1 - rest / h, 1}, {0, rest / l}, rest};
  });
  project(result, convolution_at(source, p, slab.end));
  return result;
}

GalerkinSet::GalerkinSet(const std::vector<KernelProfile> &kernels, Formulation formulation,
                         std::size_t n)
{
  for (const KernelProfile &kernel : kernels)
    emplace_back(kernel, formulation, n);
}

// The highest order leads: for orders 0.5 and 1.9, GMRES takes a third of the iterations in its
// basis that it takes in the other's.
SchurForm GalerkinSet::schur_form(Interval slab, std::size_t n_terms) const
{
  std::size_t leading = 0;
  for (std::size_t j = 1; j < n_terms; ++j)
    if (at(j).kernel().order() > at(leading).kernel().order())
      leading = j;
  SchurForm form = at(leading).schur_form(slab);
  for (std::size_t j = 0; j < n_terms; ++j)
    if (j != leading)
      form.insert_term(j, at(j).matrix({0, slab.length()}));
  return form;
}

} // namespace heatwave
