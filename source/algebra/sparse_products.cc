#include "base/vectorise.h"
#include "space/sparse.h"

#include <algorithm>
#include <array>
#include <cstring>
#include <utility>

namespace heatwave {
namespace {

using Double4 [[gnu::vector_size(32)]] = double;
using Double2 [[gnu::vector_size(16)]] = double;

/// `width` running sums, held in as few vector registers as possible.
template <std::size_t width>
struct Sums {
  static constexpr std::size_t lanes = width >= 4 ? 4 : width >= 2 ? 2 : 1;
  using Register =
      std::conditional_t<lanes == 4, Double4, std::conditional_t<lanes == 2, Double2, double>>;

  [[gnu::always_inline]] void add(double factor, const double *x)
  {
    Register loaded;
    std::memcpy(&loaded, x, sizeof(loaded));
    head += factor * loaded;
    tail.add(factor, x + lanes);
  }

  [[gnu::always_inline]] void store(double *y) const
  {
    const Register copy = head;
    std::memcpy(y, &copy, sizeof(copy));
    tail.store(y + lanes);
  }

  Register head{};
  Sums<width - lanes> tail;
};

template <>
struct Sums<0> {
  void add(double /*factor*/, const double * /*x*/) {}

  void store(double * /*y*/) const {}
};

/// The product of one or two matrices on one pattern with the n columns of x. The results start at
/// the first row of the range that is asked for.
struct Product {
  const Pattern &pattern;
  const double *x, *ghosts;
  std::size_t n;
  std::array<const double *, 2> values;
  std::array<double *, 2> results;
};

template <std::size_t width, bool both>
HEATWAVE_VECTORISE void multiply_columns(const Product &p, std::size_t begin, std::size_t end,
                                         std::size_t offset)
{
  const std::size_t n = p.n, n_owned = p.pattern.halo.n_owned();
  const std::size_t *starts = p.pattern.starts.data();
  const int *columns = p.pattern.columns.data();
  const double *x = p.x + offset, *ghosts = p.ghosts, *first = p.values[0], *second = p.values[1];
  for (std::size_t i = begin; i < end; ++i) {
    Sums<width> a, b;
    for (std::size_t k = starts[i]; k < starts[i + 1]; ++k) {
      const auto j = static_cast<std::size_t>(columns[k]);
      const double *row =
          __builtin_expect(j < n_owned, 1) ? x + j * n : ghosts + (j - n_owned) * n + offset;
      a.add(first[k], row);
      if constexpr (both)
        b.add(second[k], row);
    }
    a.store(p.results[0] + (i - begin) * n + offset);
    if constexpr (both)
      b.store(p.results[1] + (i - begin) * n + offset);
  }
}

constexpr std::size_t widest = 16;

/// Rows are taken in chunks that stay in cache between the passes over their columns.
constexpr std::size_t chunk = 256;

template <bool both, std::size_t... w>
constexpr auto kernels(std::index_sequence<w...> /*widths*/)
{
  return std::array{&multiply_columns<w + 1, both>...};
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
      for (std::size_t c = 0; c < n; ++c)
        row[c] += value * x[i * n + c];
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

void Pencil::apply(const double *x, std::size_t n, double *mass_term, double *stiffness_term) const
{
  if (mass_term)
    multiply_all(*this, x, n, {mass.data(), stiffness.data()}, {mass_term, stiffness_term});
  else
    multiply_all(*this, x, n, {stiffness.data(), nullptr}, {stiffness_term, nullptr});
}

Values Pencil::apply_mass(const Values &x) const
{
  Values y(n_rows());
  apply(x.data(), 1, y.data(), nullptr);
  return y;
}

Values Pencil::apply_stiffness(const Values &x) const
{
  Values y(n_rows());
  apply(x.data(), 1, nullptr, y.data());
  return y;
}

void Pencil::apply_coupled(const Matrix &a, const double *x, double *y,
                           double *stiffness_term) const
{
  const std::size_t n = a.n_rows();
  Values ghosts, scratch(chunk * n);
  halo.gather(x, n, ghosts);
  for (std::size_t begin = 0; begin < n_rows(); begin += chunk) {
    const std::size_t end = std::min(begin + chunk, n_rows());
    double *kx = stiffness_term ? stiffness_term + begin * n : scratch.data();
    multiply_rows(
        {*this, x, ghosts.data(), n, {mass.data(), stiffness.data()}, {y + begin * n, kx}}, begin,
        end);
    multiply(y + begin * n, {kx, end - begin, n}, transpose(a), 1, 1);
  }
}

} // namespace heatwave
