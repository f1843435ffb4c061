#include "algebra/gauss_seidel.h"

#include "algebra/hierarchy.h"
#include "base/vectorise.h"

#include <array>
#include <cmath>
#include <utility>

namespace heatwave {
namespace {

using Rows = GaussSeidel::Rows;

/// Row i times x. It also prefetches the entries `ahead` places on in memory: the hardware does
/// that too late in a forward sweep, and not at all in a backward one.
template <int ahead>
[[gnu::always_inline]] inline double row_product(const Rows &a, std::size_t i, const double *x)
{
  const int *columns = a.columns.data();
  const float *entries = a.entries.data();
  std::array<double, Rows::group> sums{};
  for (std::size_t k = a.starts[i]; k < a.starts[i + 1]; k += sums.size()) {
    __builtin_prefetch(columns + k + ahead);
    __builtin_prefetch(entries + k + ahead);
    for (std::size_t lane = 0; lane < sums.size(); ++lane)
      sums[lane] += entries[k + lane] * x[columns[k + lane]];
  }
  return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

/// Entries by which prefetching runs ahead: 2 kB of each array, so that they arrive in time.
constexpr int prefetched = 512;

/// Between ranks a sweep is Jacobi's. It converges if 2 pivot_i > a_ii + f_i, where f_i is the sum
/// of |a_ij| over the other ranks' columns. This weight of f_i, above 1/2, leaves a margin.
constexpr double foreign_weight = 0.6;

HEATWAVE_VECTORISE void substitute_forward(const Rows &lower, const Values &pivots, double *x)
{
  for (std::size_t i = 0; i < pivots.size(); ++i)
    x[i] = x[i] / pivots[i] - row_product<prefetched>(lower, i, x);
}

HEATWAVE_VECTORISE void substitute_back(const Rows &upper, const Values &pivots, double *x)
{
  for (std::size_t i = pivots.size(); i-- > 0;)
    x[i] = x[i] / pivots[i] - row_product<-prefetched>(upper, i, x);
}

/// y_i += factor weights_i (row i times x). The weights may be null, for 1.
HEATWAVE_VECTORISE void add_product(const Rows &rows, double factor, const double *weights,
                                    const double *x, Values &y)
{
  for (std::size_t i = 0; i < y.size() && !rows.columns.empty(); ++i)
    y[i] += factor * (weights ? weights[i] : 1) * row_product<prefetched>(rows, i, x);
}

/// The room is not touched until it is used.
void reserve(Rows &rows, std::size_t n_entries)
{
  rows.columns.reserve(n_entries);
  rows.entries.reserve(n_entries);
  prefer_huge_pages(rows.columns.data(), n_entries * sizeof(int));
  prefer_huge_pages(rows.entries.data(), n_entries * sizeof(float));
}

void append(Rows &rows, int column, double entry)
{
  rows.columns.push_back(column);
  rows.entries.push_back(static_cast<float>(entry));
}

void end_row(Rows &rows)
{
  while (rows.columns.size() % Rows::group != 0)
    append(rows, rows.columns.back(), 0);
  rows.starts.push_back(rows.columns.size());
}

Rows transposed(const Rows &rows, std::size_t n_columns)
{
  std::vector<std::size_t> counts(n_columns);
  for (std::size_t k = 0; k < rows.columns.size(); ++k)
    counts[rows.columns[k]] += rows.entries[k] != 0 ? 1 : 0;
  Rows result;
  for (const std::size_t count : counts)
    result.starts.push_back(result.starts.back() +
                            (count + Rows::group - 1) / Rows::group * Rows::group);
  reserve(result, result.starts.back());
  result.columns.resize(result.starts.back());
  result.entries.resize(result.starts.back());
  std::vector<std::size_t> next = result.starts;
  for (std::size_t i = 0; i + 1 < rows.starts.size(); ++i)
    for (std::size_t k = rows.starts[i]; k < rows.starts[i + 1]; ++k)
      if (rows.entries[k] != 0) {
        const std::size_t place = next[rows.columns[k]]++;
        result.columns[place] = static_cast<int>(i);
        result.entries[place] = rows.entries[k];
      }
  return result;
}

} // namespace

GaussSeidel::GaussSeidel(const Pencil &pencil, double shift, const SparseMatrix &prolongator)
    : halo(pencil.halo)
{
  split(pencil, shift);
  if (halo.communicator().size() > 1)
    couple(with_ghost_rows(prolongator, halo));
  else
    couple(prolongator);
}

void GaussSeidel::split(const Pencil &pencil, double shift)
{
  const std::size_t n = pencil.n_rows();
  reserve(lower, pencil.columns.size());
  reserve(upper, pencil.columns.size());
  const auto entry = [&](std::size_t k) { return pencil.mass[k] + shift * pencil.stiffness[0][k]; };
  for (std::size_t i = 0; i < n; ++i) {
    double own = 0, of_others = 0;
    for (std::size_t k = pencil.starts[i]; k < pencil.starts[i + 1]; ++k)
      if (const auto j = static_cast<std::size_t>(pencil.columns[k]); j == i)
        own = entry(k);
      else if (j >= n)
        of_others += std::abs(entry(k));
    const double pivot =
        diagonal.emplace_back(std::max(own, 0.5 * own + foreign_weight * of_others));
    for (std::size_t k = pencil.starts[i]; k < pencil.starts[i + 1]; ++k)
      if (const auto j = static_cast<std::size_t>(pencil.columns[k]); j != i)
        append(j < i ? lower : j < n ? upper : foreign, pencil.columns[k], entry(k) / pivot);
    if (pivot > own)
      append(foreign, static_cast<int>(i), own / pivot - 1);
    for (Rows *rows : {&lower, &upper, &foreign})
      end_row(*rows);
  }
}

// A - S^T is the lower triangle and the foreign entries. The prolongator has the ghosts' rows too.
void GaussSeidel::couple(const SparseMatrix &prolongator)
{
  coarse_halo = prolongator.halo;
  reserve(coupling, lower.columns.size());
  Values sums(coarse_halo.n_local());
  std::vector<std::size_t> last_row(sums.size(), diagonal.size()); // That has used each column.
  std::vector<int> used;
  for (std::size_t i = 0; i < diagonal.size(); ++i) {
    for (const Rows *rows : {&lower, &foreign})
      for (std::size_t k = rows->starts[i]; k < rows->starts[i + 1]; ++k) {
        const int j = rows->columns[k];
        for (std::size_t m = prolongator.starts[j]; m < prolongator.starts[j + 1]; ++m) {
          const int column = prolongator.columns[m];
          if (std::exchange(last_row[column], i) != i)
            used.push_back(column);
          sums[column] += rows->entries[k] * prolongator.values[m];
        }
      }
    for (const int column : used)
      append(coupling, column, std::exchange(sums[column], 0));
    used.clear();
    end_row(coupling);
  }
  coupling_transposed = transposed(coupling, sums.size());
}

void GaussSeidel::sweep_forward(Values &x) const
{
  substitute_forward(lower, diagonal, x.data());
}

void GaussSeidel::sweep_back(Values &x) const
{
  substitute_back(upper, diagonal, x.data());
}

void GaussSeidel::add_rest(double factor, const Values &x, Values &y) const
{
  for (std::size_t i = 0; i < y.size(); ++i)
    y[i] += factor * diagonal[i] * x[i];
  if (halo.communicator().size() > 1)
    add_product(foreign, -factor, diagonal.data(), halo.with_ghosts(x).data(), y);
}

Values GaussSeidel::to_coarse(const Values &x) const
{
  Values weighted(x.size()), coarse(coarse_halo.n_local());
  std::transform(x.begin(), x.end(), diagonal.begin(), weighted.begin(), std::multiplies<>());
  add_product(coupling_transposed, 1, nullptr, weighted.data(), coarse);
  coarse_halo.scatter_add(coarse.data() + coarse_halo.n_owned(), 1, coarse.data());
  coarse.resize(coarse_halo.n_owned());
  return coarse;
}

void GaussSeidel::add_from_coarse(Values coarse, Values &y) const
{
  add_product(coupling, 1, diagonal.data(), coarse_halo.with_ghosts(std::move(coarse)).data(), y);
}

} // namespace heatwave
