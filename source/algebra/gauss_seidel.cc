#include "algebra/gauss_seidel.h"

#include "base/vectorise.h"

#include <array>
#include <cmath>

namespace heatwave {
namespace {

using Triangle = GaussSeidel::Triangle;

/// Row i of a triangle times x. It also prefetches the entries `ahead` places on in memory: the
/// hardware does that too late in a forward sweep, and not at all in a backward one.
template <int ahead>
[[gnu::always_inline]] inline double row_product(const Triangle &a, std::size_t i, const double *x)
{
  const int *columns = a.columns.data();
  const float *entries = a.entries.data();
  std::array<double, Triangle::group> sums{};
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

HEATWAVE_VECTORISE void substitute(const Triangle &lower, const Values &pivots, const double *b,
                                   double *x)
{
  for (std::size_t i = 0; i < pivots.size(); ++i)
    x[i] = b[i] / pivots[i] - row_product<prefetched>(lower, i, x);
}

HEATWAVE_VECTORISE void negative_product(const Triangle &upper, const Values &pivots,
                                         const double *x, double *y)
{
  for (std::size_t i = 0; i < pivots.size(); ++i)
    y[i] = -pivots[i] * row_product<prefetched>(upper, i, x);
}

HEATWAVE_VECTORISE void sweep_back(const Triangle &lower, const Triangle &upper,
                                   const Values &pivots, const double *b, double *x)
{
  for (std::size_t i = pivots.size(); i-- > 0;)
    x[i] = b[i] / pivots[i] - row_product<-prefetched>(lower, i, x) -
           row_product<-prefetched>(upper, i, x);
}

void end_row(Triangle &triangle)
{
  while (triangle.columns.size() % Triangle::group != 0) {
    triangle.columns.push_back(triangle.columns.back());
    triangle.entries.push_back(0);
  }
  triangle.starts.push_back(triangle.columns.size());
}

} // namespace

GaussSeidel::GaussSeidel(const Pencil &pencil, double shift) : halo(pencil.halo)
{
  const std::size_t n = pencil.n_rows();
  for (Triangle *triangle : {&lower, &upper}) {
    const std::size_t most = pencil.columns.size();
    triangle->columns.reserve(most);
    triangle->entries.reserve(most);
    prefer_huge_pages(triangle->columns.data(), most * sizeof(int));
    prefer_huge_pages(triangle->entries.data(), most * sizeof(float));
  }
  const auto entry = [&](std::size_t k) { return pencil.mass[k] + shift * pencil.stiffness[0][k]; };
  for (std::size_t i = 0; i < n; ++i) {
    double diagonal = 0, foreign = 0;
    for (std::size_t k = pencil.starts[i]; k < pencil.starts[i + 1]; ++k)
      if (const auto j = static_cast<std::size_t>(pencil.columns[k]); j == i)
        diagonal = entry(k);
      else if (j >= n)
        foreign += std::abs(entry(k));
    const double pivot =
        pivots.emplace_back(std::max(diagonal, 0.5 * diagonal + foreign_weight * foreign));
    for (std::size_t k = pencil.starts[i]; k < pencil.starts[i + 1]; ++k) {
      const auto j = static_cast<std::size_t>(pencil.columns[k]);
      if (const double value = entry(k) - (j == i ? pivot : 0); j != i || pivot > diagonal) {
        Triangle &triangle = j < i ? lower : upper;
        triangle.columns.push_back(pencil.columns[k]);
        triangle.entries.push_back(static_cast<float>(value / pivot));
      }
    }
    end_row(lower);
    end_row(upper);
  }
}

void GaussSeidel::start(const double *b, double *residual)
{
  iterate.resize(pivots.size());
  substitute(lower, pivots, b, iterate.data());
  iterate = halo.with_ghosts(std::move(iterate));
  negative_product(upper, pivots, iterate.data(), residual);
}

// The sweep has met each row with the old values in the lower triangle, so A x = b + L (x - old x).
void GaussSeidel::product_of_last(const double *b, double *y)
{
  add(before_sweep, -1, iterate);
  negative_product(lower, pivots, before_sweep.data(), y);
  std::transform(y, y + pivots.size(), b, y, std::plus<>());
}

void GaussSeidel::finish(const double *b, double *x)
{
  iterate.resize(pivots.size());
  std::transform(iterate.begin(), iterate.end(), x, iterate.begin(), std::plus<>());
  iterate = halo.with_ghosts(std::move(iterate));
  before_sweep = iterate;
  sweep_back(lower, upper, pivots, b, iterate.data());
  std::copy_n(iterate.begin(), pivots.size(), x);
}

} // namespace heatwave
