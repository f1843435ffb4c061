#include "algebra/cholesky.h"

#include "algebra/supernodes.h"
#include "base/vectorise.h"

namespace heatwave {
namespace {

/// Solves L L^T x = x with a supernodal factor, in the factor's ordering. CHOLMOD calls BLAS for
/// each supernode, which costs more than the arithmetic for the many small ones of a mesh.
HEATWAVE_VECTORISE void substitute(const Supernodes &supernodes, double *x)
{
  const cholmod_factor &factor = *supernodes.factor;
  Values buffer(factor.n);
  double *__restrict w = buffer.data();
  const auto n_supernodes = static_cast<long>(factor.nsuper);
  for (long step = 0; step < 2 * n_supernodes; ++step) {
    const bool is_forward = step < n_supernodes;
    const long s = is_forward ? step : 2 * n_supernodes - 1 - step;
    const Supernodes::Block shape = supernodes[s];
    const long n_columns = shape.n_columns, n_rows = shape.n_rows, offset = shape.offset,
               *rows = shape.rows;
    const double *block = static_cast<const double *>(factor.x) + offset;
    for (long i = 0; i < n_rows; ++i)
      w[i] = x[rows[i]];
    for (long k = 0; k < n_columns; ++k) {
      const long j = is_forward ? k : n_columns - 1 - k;
      const double *__restrict column = block + j * n_rows, inverse = 1 / column[j];
      // The hardware does not foresee the jumps back from column to column.
      for (long i = 0; i < n_rows - j + 8 && !is_forward; i += 8)
        __builtin_prefetch(column + j + i -
                           std::min(offset + j * n_rows, std::max(4 * n_rows, 512L)));
      if (is_forward) {
        const double solved = w[j] *= inverse;
        for (long i = j + 1; i < n_rows; ++i)
          w[i] -= solved * column[i];
      } else {
        double known = 0;
#pragma omp simd reduction(+ : known) simdlen(8)
        for (long i = j + 1; i < n_rows; ++i)
          known += column[i] * w[i];
        w[j] = (w[j] - known) * inverse;
      }
    }
    for (long i = 0; i < (is_forward ? n_rows : n_columns); ++i)
      x[rows[i]] = w[i];
  }
}

} // namespace

Cholesky::Cholesky(const Pencil &pencil, double shift, const CostModel &costs)
{
  if (!costs.factor.suits_one_rank) {
    parallel = std::make_unique<Mumps<double>>(pencil, Values{shift}, costs.dimension);
    return;
  }
  serial = std::make_unique<Supernodes>(pencil, costs.dimension);
  Values entries = serial->entries(1, {shift});
  pencil.communicator().on_root([&] { serial->factorise(std::move(entries)); });
}

Cholesky::~Cholesky() = default;

void Cholesky::solve(Values &x) const
{
  if (parallel)
    parallel->solve(x);
  else
    serial->on_permuted(x.data(), 1, [this](double *permuted) { substitute(*serial, permuted); });
}

} // namespace heatwave
