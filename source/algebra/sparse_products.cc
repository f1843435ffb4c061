#include "algebra/sparse.h"
#include "algebra/sums.h"
#include "base/vectorise.h"

#include <algorithm>
#include <array>
#include <utility>

namespace heatwave {
namespace {

/// The product of one or two matrices on one pattern with the n columns of x. The results start at
/// the first row of the range that is asked for.
struct Product {
  const Pattern &pattern;
  const double *x, *ghosts;
  std::size_t n;
  std::array<const double *, 2> values;
  std::array<double *, 2> results;
};

template <std::size_t width, bool both, std::size_t lanes>
[[gnu::always_inline]] inline void multiply_columns(const Product &p, std::size_t begin,
                                                    std::size_t end, std::size_t offset)
{
  const std::size_t n = p.n, n_owned = p.pattern.halo.n_owned();
  const std::size_t *starts = p.pattern.starts.data();
  const int *columns = p.pattern.columns.data();
  const double *x = p.x + offset, *ghosts = p.ghosts, *first = p.values[0], *second = p.values[1];
  const auto row_of = [&](std::size_t k) {
    const auto j = static_cast<std::size_t>(columns[k]);
    return __builtin_expect(j < n_owned, 1) ? x + j * n : ghosts + (j - n_owned) * n + offset;
  };
  // Each addition to a sum must wait for the one before. With few columns there are too few sums to
  // keep the processor busy, so a row's entries are dealt out to several, which are added at the
  // end.
  constexpr std::size_t n_turns = width > lanes ? 1 : both ? 2 : 4;
  for (std::size_t i = begin; i < end; ++i) {
    std::array<Sums<width, lanes>, n_turns> all_a, all_b;
    auto &a = all_a[0], &b = all_b[0];
    std::size_t k = starts[i];
    // The hardware prefetches too late. In entries: 4 kB of values ahead, and one cache line.
    constexpr std::size_t ahead = 512, line = 8;
    for (std::size_t soon = k + ahead; soon < starts[i + 1] + ahead; soon += line) {
      __builtin_prefetch(first + soon);
      __builtin_prefetch(columns + soon);
      if constexpr (both)
        __builtin_prefetch(second + soon);
    }
    for (; k + n_turns <= starts[i + 1]; k += n_turns) {
#pragma GCC unroll 4
      for (std::size_t turn = 0; turn < n_turns; ++turn) {
        all_a[turn].add(first[k + turn], row_of(k + turn));
        if constexpr (both)
          all_b[turn].add(second[k + turn], row_of(k + turn));
      }
    }
    for (; n_turns > 1 && k < starts[i + 1]; ++k) {
      a.add(first[k], row_of(k));
      if constexpr (both)
        b.add(second[k], row_of(k));
    }
#pragma GCC unroll 4
    for (std::size_t turn = 1; turn < n_turns; ++turn) {
      a.add(all_a[turn]);
      b.add(all_b[turn]);
    }
    a.store(p.results[0] + (i - begin) * n + offset);
    if constexpr (both)
      b.store(p.results[1] + (i - begin) * n + offset);
  }
}

template <std::size_t width, bool both>
HEATWAVE_VECTORISE void multiply_narrow(const Product &p, std::size_t begin, std::size_t end,
                                        std::size_t offset)
{
  multiply_columns<width, both, 4>(p, begin, end, offset);
}

template <std::size_t width, bool both>
HEATWAVE_WIDE void multiply_wide(const Product &p, std::size_t begin, std::size_t end,
                                 std::size_t offset)
{
  multiply_columns<width, both, 8>(p, begin, end, offset);
}

/// The most columns in one pass. The sums for two matrices then take 8 of the 16 AVX2 registers.
constexpr std::size_t widest = 16;

/// Rows are taken in chunks that stay in cache between the passes over their columns.
constexpr std::size_t chunk = 256;

/// The kernel for each width from 1 on. AVX-512 is used from the 8 columns that fill a register.
template <bool both, std::size_t... w>
auto kernels(std::index_sequence<w...> /*widths*/)
{
  return std::array{w >= 7 && has_wide_registers()
                        ? &multiply_wide<std::max<std::size_t>(w + 1, 8), both>
                        : &multiply_narrow<w + 1, both>...};
}

void multiply_rows(const Product &p, std::size_t begin, std::size_t end)
{
  static const std::array table{kernels<false>(std::make_index_sequence<widest>()),
                                kernels<true>(std::make_index_sequence<widest>())};
  for (std::size_t offset = 0; offset < p.n; offset += widest)
    table[p.results[1] ? 1 : 0][std::min(widest, p.n - offset) - 1](p, begin, end, offset);
}

void multiply_all(const Pattern &pattern, const double *x, std::size_t n,
                  std::array<const double *, 2> values, std::array<double *, 2> results)
{
  Values ghosts;
  pattern.halo.gather(x, n, ghosts);
  for (std::size_t begin = 0; begin < pattern.n_rows(); begin += chunk)
    multiply_rows({pattern,
                   x,
                   ghosts.data(),
                   n,
                   values,
                   {results[0] + begin * n, results[1] ? results[1] + begin * n : nullptr}},
                  begin, std::min(begin + chunk, pattern.n_rows()));
}

HEATWAVE_VECTORISE void add_transposed(const SparseMatrix &matrix, const double *x, std::size_t n,
                                       double *y, double *ghosts)
{
  const std::size_t n_owned = matrix.halo.n_owned();
  for (std::size_t i = 0; i < matrix.n_rows(); ++i)
    for (std::size_t k = matrix.starts[i]; k < matrix.starts[i + 1]; ++k) {
      const auto j = static_cast<std::size_t>(matrix.columns[k]);
      double *__restrict row = j < n_owned ? y + j * n : ghosts + (j - n_owned) * n;
      const double value = matrix.values[k];
      for_runs(
          n, [&](std::size_t c, auto run) __attribute__((always_inline)) {
            run.add(1, row + c);
            run.add(value, x + i * n + c);
            run.store(row + c);
          });
    }
}

} // namespace

void SparseMatrix::apply(const double *x, std::size_t n, double *y) const
{
  multiply_all(*this, x, n, {values.data(), nullptr}, {y, nullptr});
}

void SparseMatrix::apply_transpose(const double *x, std::size_t n, double *y) const
{
  Values ghosts((halo.n_local() - halo.n_owned()) * n);
  std::fill_n(y, halo.n_owned() * n, 0.);
  add_transposed(*this, x, n, y, ghosts.data());
  halo.scatter_add(ghosts.data(), n, y);
}

void Pencil::apply(const double *x, std::size_t n, double *mass_term, double *stiffness_term,
                   std::size_t term) const
{
  if (mass_term)
    multiply_all(*this, x, n, {mass.data(), stiffness[term].data()}, {mass_term, stiffness_term});
  else
    multiply_all(*this, x, n, {stiffness[term].data(), nullptr}, {stiffness_term, nullptr});
}

Values Pencil::apply_mass(const Values &x) const
{
  Values y(n_rows());
  apply(x.data(), 1, y.data(), nullptr);
  return y;
}

Values Pencil::apply_stiffness(const Values &x, std::size_t term) const
{
  Values y(n_rows());
  apply(x.data(), 1, nullptr, y.data(), term);
  return y;
}

void Pencil::apply_coupled(const std::vector<Matrix> &a, const double *x, double *y,
                           std::vector<Matrix> *stiffness_terms) const
{
  const std::size_t n = a[0].n_rows();
  Values ghosts, scratch(chunk * n);
  halo.gather(x, n, ghosts);
  if (stiffness_terms)
    stiffness_terms->resize(n_terms());
  for (std::size_t j = 0; j < n_terms() && stiffness_terms; ++j)
    (*stiffness_terms)[j].reshape(n_rows(), n);
  for (std::size_t begin = 0; begin < n_rows(); begin += chunk) {
    const std::size_t end = std::min(begin + chunk, n_rows());
    for (std::size_t j = 0; j < n_terms(); ++j) {
      double *kx = stiffness_terms ? (*stiffness_terms)[j].row(begin) : scratch.data();
      Product product{*this, x, ghosts.data(), n, {stiffness[j].data()}, {kx}};
      if (j == 0) { // M goes with the first term.
        product.values[1] = mass.data();
        product.results[1] = y + begin * n;
      }
      multiply_rows(product, begin, end);
      multiply(y + begin * n, {kx, end - begin, n}, transpose(a[j]), 1, 1);
    }
  }
}

} // namespace heatwave
