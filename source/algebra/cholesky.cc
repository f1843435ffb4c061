#include "algebra/cholesky.h"

#include "algebra/block_substitution.h"
#include "algebra/substitution.h"
#include "base/vectorise.h"

namespace heatwave {
namespace {

/// Substitutes with `width` columns of a supernode's block, from their diagonal down. w holds the
/// vector's entries in those rows.
template <long width>
struct Columns {
  [[gnu::always_inline]] void forward() const
  {
    std::array<double, width> solved{};
    for (long c = 0; c < width; ++c) {
      double rest = w[c];
      for (long d = 0; d < c; ++d)
        rest -= solved[d] * l[d * stride + c];
      w[c] = solved[c] = rest * (1 / l[c * stride + c]);
    }
#pragma omp simd
    for (long i = width; i < height; ++i) {
      double rest = w[i];
#pragma GCC unroll 4
      for (long c = 0; c < width; ++c)
        rest -= solved[c] * l[c * stride + i];
      w[i] = rest;
    }
  }

  [[gnu::always_inline]] void backward() const
  {
    std::array<Sums<4>, width> sums;
    long i = width;
    for (; i + 4 <= height; i += 4) {
      Double4 x, column;
      std::memcpy(&x, w + i, sizeof(x));
#pragma GCC unroll 4
      for (long c = 0; c < width; ++c) {
        std::memcpy(&column, l + c * stride + i, sizeof(column));
        sums[c].head += x * column;
      }
    }
    std::array<double, width> known{};
#pragma GCC unroll 4
    for (long c = 0; c < width; ++c)
      known[c] = total(sums[c]);
    for (; i < height; ++i)
#pragma GCC unroll 4
      for (long c = 0; c < width; ++c)
        known[c] += w[i] * l[c * stride + i];
    for (long c = width - 1; c >= 0; --c) {
      const double solved = w[c] = (w[c] - known[c]) * (1 / l[c * stride + c]);
      for (long d = 0; d < c; ++d)
        known[d] += solved * l[d * stride + c];
    }
  }

  const double *l;
  long stride, height;
  double *w;
};

/// Solves L L^T x = x with a supernodal factor, in the factor's ordering. CHOLMOD calls BLAS for
/// each supernode, which costs more than the arithmetic for the many small ones of a mesh.
HEATWAVE_VECTORISE void substitute(const Supernodes &supernodes, double *x)
{
  const cholmod_factor &factor = *supernodes.factor;
  Values buffer(supernodes.most_rows);
  double *w = buffer.data();
  for (std::size_t step = 0; step < 2 * factor.nsuper; ++step) {
    const bool is_forward = step < factor.nsuper;
    const Supernodes::Block block = supernodes[is_forward ? step : 2 * factor.nsuper - 1 - step];
    for (long i = 0; i < block.n_rows; ++i)
      w[i] = x[block.rows[i]];
    for_column_groups(
        block, is_forward, [&](long j, auto width) __attribute__((always_inline)) {
          const double *l = static_cast<const double *>(factor.x) + block.offset + j * block.n_rows;
          prefetch_beyond(l, width * block.n_rows, is_forward);
          const Columns<width> columns{l + j, block.n_rows, block.n_rows - j, w + j};
          is_forward ? columns.forward() : columns.backward();
        });
    for (long i = 0; i < (is_forward ? block.n_rows : block.n_columns); ++i)
      x[block.rows[i]] = w[i];
  }
}

} // namespace

Cholesky::Cholesky(const Pencil &pencil, int dimension, const Shifts &shifts)
    : supernodes(pencil, dimension)
{
  Cholesky::factorise(shifts);
}

void Cholesky::factorise(const Shifts &shifts)
{
  Values entries = supernodes.entries(1, shifts);
  supernodes.pencil.communicator().on_root([&] { supernodes.factorise(std::move(entries)); });
}

void Cholesky::solve_columns(double *x, std::size_t /*n_rows*/, std::size_t width) const
{
  supernodes.on_permuted(
      x, width, [&](double *permuted) { substitute_columns(supernodes, permuted, width); });
}

void Cholesky::solve(Values &x) const
{
  supernodes.on_permuted(x.data(), 1,
                         [this](double *permuted) { substitute(supernodes, permuted); });
}

} // namespace heatwave
