#include "algebra/blas.h"
#include "algebra/matrix.h"
#include "algebra/sums.h"
#include "base/vectorise.h"

#include <array>
#include <cassert>
#include <utility>

// Most products here have one long side and two as short as n. BLAS copies both factors before it
// starts, which then takes longer than the arithmetic.
namespace heatwave {
namespace {

/// Up to this length of the short sides, the loops below beat OpenBLAS 0.3.21 on AVX2.
constexpr std::size_t longest_short_side = 32;
/// So they do for a left factor that stays in the first cache.
constexpr std::size_t most_table_entries = 2500;

/// A block of sums has so many rows of so many vector registers. That is 12 of the 16 in AVX2, and
/// leaves the rest for the factors.
constexpr std::size_t block_rows = 4, block_registers = 3;

struct Product {
  const double *a;
  std::size_t a_down, a_across; ///< The steps from one row and from one column of a to the next.
  const double *b;
  std::size_t b_down, depth;
  double *c;
  std::size_t c_down;
  double factor, keep;
};

template <std::size_t height, std::size_t width, std::size_t lanes>
[[gnu::always_inline]] inline void multiply_block(const Product p, std::size_t i, std::size_t j)
{
  std::array<Sums<width, lanes>, height> sums;
  for (std::size_t k = 0; k < p.depth; ++k) {
#pragma GCC unroll 4
    for (std::size_t row = 0; row < height; ++row)
      sums[row].add(p.a[(i + row) * p.a_down + k * p.a_across], p.b + k * p.b_down + j);
  }
#pragma GCC unroll 4
  for (std::size_t row = 0; row < height; ++row) {
    double *result = p.c + (i + row) * p.c_down + j;
    sums[row].scale(p.factor);
    if (p.keep != 0)
      sums[row].add(p.keep, result);
    sums[row].store(result);
  }
}

/// The rows from `begin` to `end` of `width` columns from j on.
template <std::size_t width, std::size_t lanes>
[[gnu::always_inline]] inline void multiply_strip(const Product p, std::size_t begin,
                                                  std::size_t end, std::size_t j)
{
  for (; begin + block_rows <= end; begin += block_rows)
    multiply_block<block_rows, width, lanes>(p, begin, j);
  for (; begin < end; ++begin)
    multiply_block<1, width, lanes>(p, begin, j);
}

template <std::size_t width>
HEATWAVE_VECTORISE void multiply_narrow(const Product &p, std::size_t begin, std::size_t end,
                                        std::size_t j)
{
  multiply_strip<width, 4>(p, begin, end, j);
}

template <std::size_t width>
HEATWAVE_WIDE void multiply_wide(const Product &p, std::size_t begin, std::size_t end,
                                 std::size_t j)
{
  multiply_strip<width, 8>(p, begin, end, j);
}

/// For each width of a strip, from 1 on.
using Strips = std::vector<void (*)(const Product &, std::size_t, std::size_t, std::size_t)>;

template <std::size_t... w>
Strips narrow_strips(std::index_sequence<w...> /*widths*/)
{
  return {&multiply_narrow<w + 1>...};
}

template <std::size_t... w>
Strips wide_strips(std::index_sequence<w...> /*widths*/)
{
  return {&multiply_wide<w + 1>...};
}

// NOLINTNEXTLINE(readability-non-const-parameter): it is written through the Product.
void multiply_thin(double *c, View a, View b, double factor, double keep)
{
  thread_local Values turned;
  if (b.is_transposed) {
    turned.resize(b.rows * b.columns);
    for (std::size_t k = 0; k < b.rows; ++k)
      for (std::size_t j = 0; j < b.columns; ++j)
        turned[k * b.columns + j] = b.data[j * b.stride + k];
    b = {turned.data(), b.rows, b.columns};
  }
  const Product product{a.data,
                        a.is_transposed ? 1 : a.stride,
                        a.is_transposed ? a.stride : 1,
                        b.data,
                        b.stride,
                        b.rows,
                        c,
                        b.columns,
                        factor,
                        keep};
  static const Strips table = has_wide_registers()
                                  ? wide_strips(std::make_index_sequence<8 * block_registers>())
                                  : narrow_strips(std::make_index_sequence<4 * block_registers>());
  const std::size_t block_columns = table.size();
  // So many rows of a stay in the cache while the strips of b pass.
  constexpr std::size_t cached_rows = 64;
  for (std::size_t i = 0; i < a.rows; i += cached_rows)
    for (std::size_t j = 0; j < b.columns; j += block_columns)
      table[std::min(block_columns, b.columns - j) - 1](product, i,
                                                        std::min(a.rows, i + cached_rows), j);
}

} // namespace

void multiply_each(double *c, View a, View b, std::size_t count, double keep)
{
  for (std::size_t k = 0; k < count; ++k, b.data += b.rows * b.columns)
    multiply_thin(c + k * a.rows * b.columns, a, b, 1, keep);
}

void multiply(double *c, View a, View b, double factor, double keep)
{
  assert(a.columns == b.rows);
  const auto m = static_cast<int>(a.rows), n = static_cast<int>(b.columns),
             k = static_cast<int>(a.columns);
  const int lda = static_cast<int>(a.stride), ldb = static_cast<int>(b.stride), one = 1;
  if (m == 0 || n == 0)
    return;
  // The gradients of quadratic hexahedra make tables of 81 x 27.
  const bool is_table = a.rows * a.columns <= most_table_entries && !b.is_transposed;
  const bool is_thin =
      is_table || (a.columns <= longest_short_side && b.columns <= longest_short_side);
  // For BLAS, a row-major matrix is its own transpose in column-major order.
  if (n == 1 && k > 0)
    dgemv_(a.is_transposed ? "N" : "T", a.is_transposed ? &m : &k, a.is_transposed ? &k : &m,
           &factor, a.data, &lda, b.data, b.is_transposed ? &one : &ldb, &keep, c, &one);
  else if (is_thin || k == 0)
    multiply_thin(c, a, b, factor, keep);
  else
    dgemm_(b.is_transposed ? "T" : "N", a.is_transposed ? "T" : "N", &n, &m, &k, &factor, b.data,
           &ldb, a.data, &lda, &keep, c, &n);
}

} // namespace heatwave
