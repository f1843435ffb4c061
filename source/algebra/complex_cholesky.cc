#include "algebra/complex_cholesky.h"

#include "algebra/blas.h"
#include "algebra/supernodes.h"
#include "base/vectorise.h"

#include <utility>

namespace heatwave {
namespace {

using Index = Supernodes::Index;
using Block = Supernodes::Block;

/// A complex matrix as two real ones, column by column.
struct Planes {
  Planes at(Index row, Index column) const
  {
    return {re + row + column * stride, im + row + column * stride, stride};
  }

  double *re, *im;
  Index stride;
};

/// The lower trapezoid of the m x n matrix c less a a^T, where a has m rows and k columns.
void subtract_square(Planes c, Planes a, Index m, Index n, Index k)
{
  constexpr Index strip = 48;
  const auto depth = static_cast<int>(k), of_a = static_cast<int>(a.stride),
             of_c = static_cast<int>(c.stride);
  for (Index j = 0; j < n && k > 0; j += strip) {
    const auto height = static_cast<int>(m - j), width = static_cast<int>(std::min(strip, n - j));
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
  constexpr Index strip = 12;
  for (Index j = 0; j < n; ++j) {
    const Index first = j - j % strip;
    if (j == first)
      subtract_square(panel.at(j, j), panel.at(j, 0), m - j, std::min(strip, n - j), j);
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
void factorise(const Supernodes &supernodes, double *real, double *imaginary)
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

/// Solves L L^T x = x, where x has real and imaginary parts in turn.
HEATWAVE_VECTORISE void substitute(const Supernodes &supernodes, const double *real,
                                   const double *imaginary, double *x)
{
  Values buffer(2 * supernodes.factor->n);
  double *__restrict w_re = buffer.data(), *__restrict w_im = w_re + supernodes.factor->n;
  const std::size_t count = supernodes.factor->nsuper;
  for (std::size_t step = 0; step < 2 * count; ++step) {
    const bool is_forward = step < count;
    const Block block = supernodes[is_forward ? step : 2 * count - 1 - step];
    const Index n_columns = block.n_columns, n_rows = block.n_rows, offset = block.offset,
                *rows = block.rows;
    for (Index i = 0; i < n_rows; ++i) {
      w_re[i] = x[2 * rows[i]];
      w_im[i] = x[2 * rows[i] + 1];
    }
    for (Index k = 0; k < n_columns; ++k) {
      const Index j = is_forward ? k : n_columns - 1 - k;
      const double *re = real + offset + j * n_rows, *im = imaginary + offset + j * n_rows;
      double a = w_re[j], b = w_im[j];
      if (!is_forward) {
        // The hardware does not foresee the jumps back from column to column.
        const Index back = std::min(offset + j * n_rows, std::max<Index>(4 * n_rows, 512));
        for (Index i = j; i < n_rows + 8; i += 8) {
          __builtin_prefetch(re + i - back);
          __builtin_prefetch(im + i - back);
        }
#pragma omp simd reduction(+ : a, b)
        for (Index i = j + 1; i < n_rows; ++i) {
          a += im[i] * w_im[i] - re[i] * w_re[i];
          b -= re[i] * w_im[i] + im[i] * w_re[i];
        }
      }
      w_re[j] = a * re[j] - b * im[j];
      w_im[j] = a * im[j] + b * re[j];
      if (is_forward)
        subtract_multiple(w_re, w_im, w_re[j], w_im[j], re, im, j + 1, n_rows);
    }
    for (Index i = 0; i < (is_forward ? n_rows : n_columns); ++i) {
      x[2 * rows[i]] = w_re[i];
      x[2 * rows[i] + 1] = w_im[i];
    }
  }
}

} // namespace

ComplexCholesky::ComplexCholesky(const Supernodes &supernodes,
                                 const std::vector<std::complex<double>> &shifts)
    : supernodes(supernodes)
{
  for (Values *plane : {&real, &imaginary}) {
    Values parts(shifts.size());
    std::transform(shifts.begin(), shifts.end(), parts.begin(),
                   [&](auto shift) { return plane == &real ? shift.real() : shift.imag(); });
    const Values entries = supernodes.entries(plane == &real ? 1 : 0, parts);
    supernodes.pencil.communicator().on_root([&] {
      reserve_large(*plane, supernodes.factor->xsize);
      plane->resize(supernodes.factor->xsize);
      const std::vector<Index> &places = supernodes.places();
      for (std::size_t k = 0; k < entries.size(); ++k)
        (*plane)[places[k]] = entries[k];
      if (plane == &imaginary)
        factorise(supernodes, real.data(), imaginary.data());
    });
  }
}

void ComplexCholesky::solve(std::vector<std::complex<double>> &x) const
{
  supernodes.on_permuted(reinterpret_cast<double *>(x.data()), 2, [this](double *permuted) {
    substitute(supernodes, real.data(), imaginary.data(), permuted);
  });
}

} // namespace heatwave
