#include "coupled/cholesky.h"

#include "base/vectorise.h"

#include <heatwave/base/errors.h>

#include <cholmod.h>

#include <algorithm>
#include <numeric>

extern "C" {
int omp_get_max_active_levels();
void omp_set_max_active_levels(int);
}

namespace heatwave {
namespace {

/// All ranks' items on rank 0, and none elsewhere.
template <typename T>
std::vector<T> gather(const Communicator &comm, std::vector<T> mine)
{
  if (comm.size() == 1)
    return mine;
  std::vector<std::vector<T>> outgoing(comm.size());
  outgoing[0] = std::move(mine);
  std::vector<T> all;
  for (const std::vector<T> &part : comm.exchange(outgoing))
    all.insert(all.end(), part.begin(), part.end());
  return all;
}

/// Solves L L^T x = x with a supernodal factor, in the factor's ordering. CHOLMOD calls BLAS for
/// each supernode, which costs more than the arithmetic for the many small ones of a mesh.
HEATWAVE_VECTORISE void substitute(const cholmod_factor &factor, double *x)
{
  using Index = const SuiteSparse_long;
  auto *firsts = static_cast<Index *>(factor.super), *row_starts = static_cast<Index *>(factor.pi),
       *value_starts = static_cast<Index *>(factor.px), *all_rows = static_cast<Index *>(factor.s);
  Values buffer(factor.n);
  double *__restrict w = buffer.data();
  const auto n_supernodes = static_cast<long>(factor.nsuper);
  for (long step = 0; step < 2 * n_supernodes; ++step) {
    const bool is_forward = step < n_supernodes;
    const long s = is_forward ? step : 2 * n_supernodes - 1 - step;
    const long n_columns = firsts[s + 1] - firsts[s], n_rows = row_starts[s + 1] - row_starts[s];
    Index *rows = all_rows + row_starts[s];
    const double *block = static_cast<const double *>(factor.x) + value_starts[s];
    for (long i = 0; i < n_rows; ++i)
      w[i] = x[rows[i]];
    for (long k = 0; k < n_columns; ++k) {
      const long j = is_forward ? k : n_columns - 1 - k;
      const double *__restrict column = block + j * n_rows, inverse = 1 / column[j];
      // The hardware does not foresee the jumps back from column to column.
      for (long i = 0; i < n_rows - j + 8 && !is_forward; i += 8)
        __builtin_prefetch(column + j + i -
                           std::min(value_starts[s] + j * n_rows, std::max(4 * n_rows, 512L)));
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

struct Cholesky::Cholmod {
  Cholmod()
  {
    cholmod_l_start(&common);
    common.print = 0;
  }

  Cholmod(const Cholmod &) = delete;
  Cholmod &operator=(const Cholmod &) = delete;

  ~Cholmod()
  {
    cholmod_l_free_factor(&factor, &common);
    cholmod_l_finish(&common);
  }

  /// The rows of the lower triangle, which are the columns of the upper one.
  void factorise(std::vector<SuiteSparse_long> starts, std::vector<SuiteSparse_long> rows,
                 Values values, int dimension)
  {
    cholmod_sparse matrix{};
    matrix.nrow = matrix.ncol = starts.size() - 1;
    matrix.nzmax = values.size();
    matrix.p = starts.data();
    matrix.i = rows.data();
    matrix.x = values.data();
    matrix.stype = matrix.packed = 1;
    matrix.itype = CHOLMOD_LONG;
    matrix.xtype = CHOLMOD_REAL;

    common.supernodal = CHOLMOD_SUPERNODAL;
    common.nmethods = 1;
    // Each supernode has a fixed cost, so small ones are merged even if that stores zeros.
    common.nrelax[0] = common.nrelax[1] = 24;
    common.method[0].ordering = dimension == 3 && matrix.nrow > 4000 ? CHOLMOD_METIS : CHOLMOD_AMD;
    factor = cholmod_l_analyze(&matrix, &common);
    // Debian's CHOLMOD starts four threads for every small loop, which is slower than one.
    const int levels = omp_get_max_active_levels();
    omp_set_max_active_levels(0);
    if (factor && cholmod_l_change_factor(CHOLMOD_REAL, 1, 1, 1, 1, factor, &common) != 0) {
      prefer_huge_pages(factor->x, factor->xsize * sizeof(double));
      cholmod_l_factorize(&matrix, factor, &common);
    }
    omp_set_max_active_levels(levels);

    if (common.status != CHOLMOD_OK)
      throw Error("The Cholesky factorisation failed, for lack of memory or because the "
                  "coefficients span too many orders of magnitude.");
  }

  void solve(Values &x) const
  {
    const auto *order = static_cast<const SuiteSparse_long *>(factor->Perm);
    Values permuted(x.size());
    for (std::size_t i = 0; i < x.size(); ++i)
      permuted[i] = x[order[i]];
    substitute(*factor, permuted.data());
    for (std::size_t i = 0; i < x.size(); ++i)
      x[order[i]] = permuted[i];
  }

  cholmod_common common{};
  cholmod_factor *factor = nullptr;
};

Cholesky::Cholesky(const Pencil &pencil, double shift, int dimension) : halo(pencil.halo)
{
  // Up to this size, one rank's substitution beats MUMPS's on all.
  constexpr double most_entries_on_one_rank = 3e7;
  const Communicator &comm = halo.communicator();
  if (comm.size() > 1 && FactorCost(pencil, dimension).entries > most_entries_on_one_rank) {
    parallel = std::make_unique<Mumps<double>>(pencil, shift, dimension);
    return;
  }

  std::vector<SuiteSparse_long> lengths(comm.is_root() ? 1 : 0), columns;
  Values values;
  columns.reserve((pencil.columns.size() + pencil.n_rows()) / 2);
  values.reserve(columns.capacity());
  const GlobalIndex first = halo.rank_offsets()[comm.rank()];
  for (std::size_t i = 0; i < pencil.n_rows(); ++i) {
    lengths.push_back(0);
    for (std::size_t k = pencil.starts[i]; k < pencil.starts[i + 1]; ++k) {
      const auto j = static_cast<std::size_t>(pencil.columns[k]);
      if (j <= i || (j >= pencil.n_rows() && halo.to_global(j) < first)) {
        ++lengths.back();
        columns.push_back(j <= i ? first + pencil.columns[k] : halo.to_global(j));
        values.push_back(pencil.mass[k] + shift * pencil.stiffness[k]);
      }
    }
  }
  lengths = gather(comm, std::move(lengths));
  columns = gather(comm, std::move(columns));
  values = gather(comm, std::move(values));
  comm.on_root([&] {
    std::partial_sum(lengths.begin(), lengths.end(), lengths.begin());
    serial = std::make_unique<Cholmod>();
    serial->factorise(std::move(lengths), std::move(columns), std::move(values), dimension);
  });
}

Cholesky::~Cholesky() = default;

void Cholesky::solve(Values &x) const
{
  if (parallel) {
    parallel->solve(x);
    return;
  }
  const Communicator &comm = halo.communicator();
  Values all = gather(comm, std::move(x));
  std::vector<Values> parts(comm.size());
  if (serial) {
    serial->solve(all);
    for (int r = 0; r < comm.size(); ++r)
      parts[r].assign(all.begin() + halo.rank_offsets()[r],
                      all.begin() + halo.rank_offsets()[r + 1]);
  }
  if (comm.size() > 1)
    parts = comm.exchange(parts);
  x = std::move(parts[0]);
}

} // namespace heatwave
