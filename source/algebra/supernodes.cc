#include "algebra/supernodes.h"

#include "algebra/factor.h"
#include "algebra/sums.h"

#include <heatwave/base/errors.h>

#include <numeric>

extern "C" {
int omp_get_max_active_levels();
void omp_set_max_active_levels(int);
}

namespace heatwave {
namespace {

/// Each supernode has a fixed cost, so CHOLMOD may merge neighbours although that stores zeros:
/// always up to the first number of columns, and up to the second if at most this share is zeros.
constexpr std::size_t always_merged_columns = 8, often_merged_columns = 12;
constexpr double most_merged_zeros = 0.5;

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

/// `ends(i)` tells where row i is, and where it goes.
template <typename Ends>
void copy_rows(std::size_t n_rows, std::size_t width, const Ends &ends)
{
  for (std::size_t i = 0; i < n_rows; ++i) {
    const auto row = ends(i);
    for_runs(
        width, [&](std::size_t c, auto run) __attribute__((always_inline)) {
          run.add(1, row.first + c);
          run.store(row.second + c);
        });
  }
}

void require(bool has_worked)
{
  if (!has_worked)
    throw Error("The Cholesky factorisation failed, for lack of memory or because the coefficients "
                "span too many orders of magnitude.");
}

} // namespace

bool Supernodes::is_in_triangle(std::size_t row, std::size_t k) const
{
  const auto j = static_cast<std::size_t>(pencil.columns[k]);
  return j <= row || (j >= pencil.n_rows() && pencil.halo.to_global(j) < pencil.halo.to_global(0));
}

// CHOLMOD stores by columns, so it reads the rows of the lower triangle as the upper triangle.
cholmod_sparse Supernodes::matrix(Values *values)
{
  cholmod_sparse result{};
  result.nrow = result.ncol = starts.size() - 1;
  result.nzmax = columns.size();
  result.p = starts.data();
  result.i = columns.data();
  result.x = values ? values->data() : nullptr;
  result.stype = result.packed = 1;
  result.itype = CHOLMOD_LONG;
  result.xtype = values ? CHOLMOD_REAL : CHOLMOD_PATTERN;
  return result;
}

Supernodes::Supernodes(const Pencil &pencil, int dimension)
    : pencil(pencil), starts(pencil.communicator().is_root() ? 1 : 0)
{
  const Communicator &comm = pencil.communicator();
  const GlobalIndex first = pencil.halo.rank_offsets()[comm.rank()];
  columns.reserve((pencil.columns.size() + pencil.n_rows()) / 2);
  for (std::size_t i = 0; i < pencil.n_rows(); ++i) {
    starts.push_back(0);
    for (std::size_t k = pencil.starts[i]; k < pencil.starts[i + 1]; ++k)
      if (is_in_triangle(i, k)) {
        ++starts.back();
        const auto j = static_cast<std::size_t>(pencil.columns[k]);
        columns.push_back(j <= i ? first + pencil.columns[k] : pencil.halo.to_global(j));
      }
  }
  starts = gather(comm, std::move(starts));
  columns = gather(comm, std::move(columns));
  std::partial_sum(starts.begin(), starts.end(), starts.begin());

  cholmod_l_start(&common);
  common.print = 0;
  common.supernodal = CHOLMOD_SUPERNODAL;
  common.nmethods = 1;
  common.nrelax[0] = always_merged_columns;
  common.nrelax[1] = often_merged_columns;
  common.zrelax[0] = most_merged_zeros;

  common.method[0].ordering = prefers_dissection(pencil, dimension) ? CHOLMOD_METIS : CHOLMOD_AMD;
  comm.on_root([&] {
    cholmod_sparse pattern = matrix(nullptr);
    factor = cholmod_l_analyze(&pattern, &common);
    require(factor != nullptr);
    for (std::size_t s = 0; s < factor->nsuper; ++s)
      most_rows = std::max<std::size_t>(most_rows, (*this)[s].n_rows);
  });
}

Supernodes::~Supernodes()
{
  cholmod_l_free_factor(&factor, &common);
  cholmod_l_finish(&common);
}

Values Supernodes::entries(double mass_factor, const Values &shifts) const
{
  Values values;
  values.reserve((pencil.columns.size() + pencil.n_rows()) / 2);
  for (std::size_t i = 0; i < pencil.n_rows(); ++i)
    for (std::size_t k = pencil.starts[i]; k < pencil.starts[i + 1]; ++k)
      if (is_in_triangle(i, k)) {
        double sum = mass_factor * pencil.mass[k];
        for (std::size_t j = 0; j < shifts.size(); ++j)
          sum += shifts[j] * pencil.stiffness[j][k];
        values.push_back(sum);
      }
  return gather(pencil.communicator(), std::move(values));
}

void Supernodes::factorise(Values values)
{
  cholmod_sparse upper = matrix(&values);
  // Debian's CHOLMOD starts four threads for every small loop, which is slower than one.
  const int levels = omp_get_max_active_levels();
  omp_set_max_active_levels(0);
  if (cholmod_l_change_factor(CHOLMOD_REAL, 1, 1, 1, 1, factor, &common) != 0) {
    prefer_huge_pages(factor->x, factor->xsize * sizeof(double));
    cholmod_l_factorize(&upper, factor, &common);
  }
  omp_set_max_active_levels(levels);
  require(common.status == CHOLMOD_OK);
}

const std::vector<Supernodes::Index> &Supernodes::places() const
{
  if (!known_places.empty())
    return known_places;
  std::vector<Index> position(factor->n);
  std::vector<std::size_t> block_of(factor->n);
  for (std::size_t i = 0; i < factor->n; ++i)
    position[static_cast<const Index *>(factor->Perm)[i]] = static_cast<Index>(i);
  for (std::size_t s = 0; s < factor->nsuper; ++s)
    std::fill_n(&block_of[(*this)[s].first], (*this)[s].n_columns, s);
  for (std::size_t i = 0; i < factor->n; ++i)
    for (Index k = starts[i]; k < starts[i + 1]; ++k) {
      const auto [column, row] = std::minmax(position[i], position[columns[k]]);
      const Block block = (*this)[block_of[column]];
      known_places.push_back(
          block.offset + (column - block.first) * block.n_rows +
          (std::lower_bound(block.rows, block.rows + block.n_rows, row) - block.rows));
    }
  return known_places;
}

void Supernodes::on_permuted(double *x, std::size_t width,
                             const std::function<void(double *)> &change) const
{
  const Communicator &comm = pencil.communicator();
  Values all = comm.size() == 1 ? Values() : gather(comm, Values(x, x + width * pencil.n_rows()));
  if (factor) {
    double *nodal = comm.size() == 1 ? x : all.data();
    const auto *order = static_cast<const Index *>(factor->Perm);
    permuted.resize(width * factor->n);
    copy_rows(factor->n, width, [&](std::size_t i) {
      return std::pair(nodal + width * order[i], &permuted[width * i]);
    });
    change(permuted.data());
    copy_rows(factor->n, width, [&](std::size_t i) {
      return std::pair(&permuted[width * i], nodal + width * order[i]);
    });
  }
  if (comm.size() == 1)
    return;
  std::vector<Values> parts(comm.size());
  const auto &offsets = pencil.halo.rank_offsets();
  for (int r = 0; r < comm.size() && factor; ++r)
    parts[r].assign(all.data() + width * offsets[r], all.data() + width * offsets[r + 1]);
  parts = comm.exchange(parts);
  std::copy(parts[0].begin(), parts[0].end(), x);
}

} // namespace heatwave
