#include "algebra/complex_cholesky.h"

#include "algebra/blas.h"
#include "algebra/substitution.h"
#include "base/vectorise.h"

#include <utility>

namespace heatwave {
namespace {

using Index = Supernodes::Index;
using Block = Supernodes::Block;

/// Columns in one product of an update. dgemm computes whole rectangles, so wider strips waste more
/// work above the diagonal, and narrower ones make more calls.
constexpr Index update_strip = 48;

/// Columns of a panel that plain loops factorise, before dgemm updates the next ones.
constexpr Index panel_strip = 12;

/// A complex matrix as two real ones, column by column.
struct Planes {
  Planes at(Index row, Index column) const
  {
    return {re + row + column * stride, im + row + column * stride, stride};
  }

  double *re, *im;
  Index stride;
};

/// c -= a a^T on and below the diagonal of the m x n matrix c, where a is m x k.
void subtract_square(Planes c, Planes a, Index m, Index n, Index k)
{
  const auto depth = static_cast<int>(k), of_a = static_cast<int>(a.stride),
             of_c = static_cast<int>(c.stride);
  for (Index j = 0; j < n && k > 0; j += update_strip) {
    const auto height = static_cast<int>(m - j),
               width = static_cast<int>(std::min(update_strip, n - j));
    const auto add = [&](double *result, const double *left, const double *right, double sign) {
      const double one = 1;
      dgemm_("N", "T", &height, &width, &depth, &sign, left + j, &of_a, right + j, &of_a, &one,
             result, &of_c);
    };
    const Planes corner = c.at(j, j);
    add(corner.re, a.re, a.re, -1);
    add(corner.re, a.im, a.im, 1);
    add(corner.im, a.re, a.im, -1);
    add(corner.im, a.im, a.re, -1);
  }
}

/// y -= (a + i b) x.
[[gnu::always_inline]] inline void subtract_multiple(double *__restrict y_re,
                                                     double *__restrict y_im, double a, double b,
                                                     const double *x_re, const double *x_im,
                                                     Index begin, Index end)
{
  for (Index i = begin; i < end; ++i) {
    y_re[i] -= a * x_re[i] - b * x_im[i];
    y_im[i] -= a * x_im[i] + b * x_re[i];
  }
}

/// Factorises the n columns of a panel with m rows.
HEATWAVE_VECTORISE void factorise_panel(Planes panel, Index m, Index n)
{
  for (Index j = 0; j < n; ++j) {
    const Index first = j - j % panel_strip;
    if (j == first)
      subtract_square(panel.at(j, j), panel.at(j, 0), m - j, std::min(panel_strip, n - j), j);
    const Planes column = panel.at(0, j);
    for (Index k = first; k < j; ++k) {
      const Planes earlier = panel.at(0, k);
      subtract_multiple(column.re, column.im, earlier.re[j], earlier.im[j], earlier.re, earlier.im,
                        j, m);
    }
    const std::complex<double> inverse = 1. / std::sqrt(std::complex(column.re[j], column.im[j]));
    column.re[j] = 1;
    column.im[j] = 0;
    for (Index i = j; i < m; ++i) {
      const double re = column.re[i], im = column.im[i];
      column.re[i] = re * inverse.real() - im * inverse.imag();
      column.im[i] = re * inverse.imag() + im * inverse.real();
    }
  }
}

/// The multifrontal method. Each supernode leaves its Schur complement on a stack for its parent.
void factorise_blocks(const Supernodes &supernodes, double *real, double *imaginary)
{
  struct Update {
    const Index *rows;
    Index size;
    Values values;

    Planes planes() { return {values.data(), values.data() + size * size, size}; }
  };

  std::vector<std::vector<Update>> waiting(supernodes.factor->n); // By their first rows.
  std::vector<Index> local(supernodes.factor->n), targets;
  for (std::size_t s = 0; s < supernodes.factor->nsuper; ++s) {
    const Block block = supernodes[s];
    const Index n = block.n_columns, rest = block.n_rows - n;
    const Planes panel{real + block.offset, imaginary + block.offset, block.n_rows};
    Update own{block.rows + n, rest, Values(2 * rest * rest)};
    for (Index i = 0; i < block.n_rows; ++i)
      local[block.rows[i]] = i;
    for (Index column = block.first; column < block.first + n; ++column)
      for (Update &child : std::exchange(waiting[column], {})) {
        targets.resize(child.size);
        std::transform(child.rows, child.rows + child.size, targets.begin(),
                       [&](Index row) { return local[row]; });
        for (Index j = 0; j < child.size; ++j) {
          const Index skipped = targets[j] < n ? 0 : n;
          const Planes from = child.planes().at(0, j),
                       to = (skipped == 0 ? panel : own.planes()).at(0, targets[j] - skipped);
          for (Index i = j; i < child.size; ++i) {
            to.re[targets[i] - skipped] += from.re[i];
            to.im[targets[i] - skipped] += from.im[i];
          }
        }
      }
    factorise_panel(panel, block.n_rows, n);
    subtract_square(own.planes(), panel.at(n, 0), rest, rest, n);
    if (rest > 0)
      waiting[own.rows[0]].push_back(std::move(own));
  }
}

/// Substitutes with `width` columns of a supernode's block, from their diagonal down. w holds the
/// vector's entries in those rows.
template <long width>
struct Columns {
  /// (a + i b) -= (x + i y) times the entry in row i of column c.
  [[gnu::always_inline]] void subtract(double &a, double &b, double x, double y, long i,
                                       long c) const
  {
    a = a - x * re[c * stride + i] + y * im[c * stride + i];
    b = b - x * im[c * stride + i] - y * re[c * stride + i];
  }

  /// w_c = (a + i b) / L_cc. The diagonal holds the reciprocals.
  [[gnu::always_inline]] void divide(double a, double b, long c) const
  {
    w_re[c] = a * re[c * stride + c] - b * im[c * stride + c];
    w_im[c] = a * im[c * stride + c] + b * re[c * stride + c];
  }

  [[gnu::always_inline]] void forward() const
  {
    std::array<double, width> x{}, y{};
    for (long c = 0; c < width; ++c) {
      double a = w_re[c], b = w_im[c];
      for (long d = 0; d < c; ++d)
        subtract(a, b, x[d], y[d], c, d);
      divide(a, b, c);
      x[c] = w_re[c];
      y[c] = w_im[c];
    }
#pragma omp simd
    for (long i = width; i < height; ++i) {
      double a = w_re[i], b = w_im[i];
#pragma GCC unroll 4
      for (long c = 0; c < width; ++c)
        subtract(a, b, x[c], y[c], i, c);
      w_re[i] = a;
      w_im[i] = b;
    }
  }

  [[gnu::always_inline]] void backward() const
  {
    std::array<Sums<4>, width> sums_re, sums_im;
    long i = width;
    for (; i + 4 <= height; i += 4) {
      Double4 x, y, u, v;
      std::memcpy(&x, w_re + i, sizeof(x));
      std::memcpy(&y, w_im + i, sizeof(y));
#pragma GCC unroll 4
      for (long c = 0; c < width; ++c) {
        std::memcpy(&u, re + c * stride + i, sizeof(u));
        std::memcpy(&v, im + c * stride + i, sizeof(v));
        sums_re[c].head = sums_re[c].head + x * u - y * v;
        sums_im[c].head = sums_im[c].head + x * v + y * u;
      }
    }
    std::array<double, width> a{}, b{};
#pragma GCC unroll 4
    for (long c = 0; c < width; ++c) {
      a[c] = w_re[c] - total(sums_re[c]);
      b[c] = w_im[c] - total(sums_im[c]);
    }
    for (; i < height; ++i)
#pragma GCC unroll 4
      for (long c = 0; c < width; ++c)
        subtract(a[c], b[c], w_re[i], w_im[i], i, c);
    for (long c = width - 1; c >= 0; --c) {
      divide(a[c], b[c], c);
      for (long d = 0; d < c; ++d)
        subtract(a[d], b[d], w_re[c], w_im[c], c, d);
    }
  }

  const double *re, *im;
  long stride, height;
  double *w_re, *w_im;
};

/// Solves L L^T x = x, where x has real and imaginary parts interleaved.
HEATWAVE_VECTORISE void substitute(const Supernodes &supernodes, const double *real,
                                   const double *imaginary, double *x)
{
  Values buffer(2 * supernodes.most_rows);
  double *w_re = buffer.data(), *w_im = w_re + supernodes.most_rows;
  const std::size_t count = supernodes.factor->nsuper;
  for (std::size_t step = 0; step < 2 * count; ++step) {
    const bool is_forward = step < count;
    const Block block = supernodes[is_forward ? step : 2 * count - 1 - step];
    const Index n_rows = block.n_rows, *rows = block.rows;
    for (Index i = 0; i < n_rows; ++i) {
      w_re[i] = x[2 * rows[i]];
      w_im[i] = x[2 * rows[i] + 1];
    }
    for_column_groups(
        block, is_forward, [&](long j, auto width) __attribute__((always_inline)) {
          const double *re = real + block.offset + j * n_rows, *im = imaginary + (re - real);
          prefetch_beyond(re, width * n_rows, is_forward);
          prefetch_beyond(im, width * n_rows, is_forward);
          const Columns<width> columns{re + j, im + j, n_rows, n_rows - j, w_re + j, w_im + j};
          is_forward ? columns.forward() : columns.backward();
        });
    for (Index i = 0; i < (is_forward ? n_rows : block.n_columns); ++i) {
      x[2 * rows[i]] = w_re[i];
      x[2 * rows[i] + 1] = w_im[i];
    }
  }
}

/// Collective. On rank 0, lays out mass_factor M + sum of shifts[j] K_j like the blocks of L.
void fill_blocks(const Supernodes &supernodes, double mass_factor, const Values &shifts,
                 Values &blocks)
{
  const Values entries = supernodes.entries(mass_factor, shifts);
  supernodes.pencil.communicator().on_root([&] {
    reserve_large(blocks, supernodes.factor->xsize);
    blocks.assign(supernodes.factor->xsize, 0);
    const std::vector<Index> &places = supernodes.places();
    for (std::size_t k = 0; k < entries.size(); ++k)
      blocks[places[k]] = entries[k];
  });
}

} // namespace

ComplexCholesky::ComplexCholesky(std::shared_ptr<const Supernodes> supernodes, const Shifts &shifts)
    : supernodes(std::move(supernodes))
{
  ComplexCholesky::factorise(shifts);
}

void ComplexCholesky::factorise(const Shifts &shifts)
{
  Values real_shifts, imaginary_shifts;
  for (const std::complex<double> shift : shifts) {
    real_shifts.push_back(shift.real());
    imaginary_shifts.push_back(shift.imag());
  }
  fill_blocks(*supernodes, 1, real_shifts, real);
  fill_blocks(*supernodes, 0, imaginary_shifts, imaginary);
  supernodes->pencil.communicator().on_root(
      [this] { factorise_blocks(*supernodes, real.data(), imaginary.data()); });
}

void ComplexCholesky::solve(std::vector<std::complex<double>> &x) const
{
  supernodes->on_permuted(reinterpret_cast<double *>(x.data()), 2, [this](double *permuted) {
    substitute(*supernodes, real.data(), imaginary.data(), permuted);
  });
}

} // namespace heatwave
