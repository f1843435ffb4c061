#include "space/nodal_rates.h"

#include <cmath>
#include <utility>

namespace heatwave {
namespace {

/// The bound is found to within this factor.
constexpr double sharpness = 1.2;

/// Whether `bound` exceeds the largest eigenvalue of a node's matrix once the entries beside the
/// diagonal are made positive. That is so if elimination on bound I - matrix finds positive pivots.
bool is_above(double bound, const double *matrix, std::size_t m, double accuracy)
{
  std::array<std::array<double, most_fields>, most_fields> a; // NOLINT(*-member-init)
  for (std::size_t f = 0; f < m; ++f)
    for (std::size_t g = 0; g < m; ++g) {
      const double entry = matrix[f * m + g];
      a[f][g] = f == g ? bound - entry + accuracy * std::abs(entry) : -std::abs(entry);
    }
  for (std::size_t p = 0; p < m; ++p) {
    if (!(a[p][p] > 0))
      return false;
    for (std::size_t f = p + 1; f < m; ++f)
      for (std::size_t g = p + 1; g < m; ++g)
        a[f][g] -= a[f][p] * a[p][g] / a[p][p];
  }
  return true;
}

} // namespace

void add_rates(NodalRates &rates, std::size_t kernel, const Matrix &loads, const Values &masses)
{
  Matrix &sum = rates[kernel];
  sum.reshape(masses.size(), loads.n_columns());
  for (std::size_t i = 0; i < masses.size(); ++i)
    for (std::size_t g = 0; g < loads.n_columns(); ++g)
      sum(i, g) += loads(i, g) / masses[i];
}

Matrix weighted_sum(const NodalRates &rates, const Values &factors, const FieldRows &rows)
{
  Matrix sum(rows.n_rows(), rows.n_fields);
  for (const auto &[kernel, matrix] : rates)
    sum.add(factors[kernel], matrix);
  return sum;
}

double growth_bound(const Matrix &rates, const FieldRows &rows, double accuracy)
{
  constexpr double least = 1e-100, most = 1e100;
  double bound = least;
  for (std::size_t i = 0; i < rates.n_rows(); i += rows.n_fields) {
    const auto holds = [&](double x) { return is_above(x, rates.row(i), rows.n_fields, accuracy); };
    if (holds(bound))
      continue;
    double low = std::exchange(bound, most);
    while (bound > sharpness * low) {
      const double middle = std::sqrt(low * bound);
      (holds(middle) ? bound : low) = middle;
    }
  }
  return rows.halo.communicator().max(bound > least ? bound : 0);
}

Values influence(const Matrix &rates, const FieldRows &rows, const Values &changes)
{
  Values effects(rates.n_rows());
  for (std::size_t i = 0; i < effects.size(); ++i)
    for (std::size_t g = 0, f = rows.field_of(i); g < rows.n_fields; ++g)
      effects[i] += g == f ? 0 : std::abs(rates(i, g)) * changes[g] / (1 + std::abs(rates(i, f)));
  return rows.largest(effects);
}

} // namespace heatwave
