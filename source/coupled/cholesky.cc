#include "coupled/cholesky.h"

#include <heatwave/base/errors.h>

#include <cholmod.h>

#include <algorithm>
#include <array>

extern "C" {
int omp_get_max_active_levels();
void omp_set_max_active_levels(int);
}

namespace heatwave {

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
    for (cholmod_dense *&vector : workspace)
      cholmod_l_free_dense(&vector, &common);
    cholmod_l_free_factor(&factor, &common);
    cholmod_l_finish(&common);
  }

  void factorise(const Pencil &pencil, double shift, int dimension)
  {
    // The rows of the lower triangle are the columns of the upper one.
    std::vector<SuiteSparse_long> starts{0}, rows;
    Values values;
    rows.reserve((pencil.columns.size() + pencil.n_rows()) / 2);
    values.reserve(rows.capacity());
    for (std::size_t i = 0; i < pencil.n_rows(); ++i) {
      for (std::size_t k = pencil.starts[i]; k < pencil.starts[i + 1]; ++k)
        if (static_cast<std::size_t>(pencil.columns[k]) <= i) {
          rows.push_back(pencil.columns[k]);
          values.push_back(pencil.mass[k] + shift * pencil.stiffness[k]);
        }
      starts.push_back(static_cast<SuiteSparse_long>(rows.size()));
    }
    cholmod_sparse matrix{};
    matrix.nrow = matrix.ncol = pencil.n_rows();
    matrix.nzmax = values.size();
    matrix.p = starts.data();
    matrix.i = rows.data();
    matrix.x = values.data();
    matrix.stype = matrix.packed = 1;
    matrix.itype = CHOLMOD_LONG;
    matrix.xtype = CHOLMOD_REAL;

    common.nmethods = 1;
    common.method[0].ordering =
        dimension == 3 && pencil.n_rows() > 4000 ? CHOLMOD_METIS : CHOLMOD_AMD;
    factor = cholmod_l_analyze(&matrix, &common);
    // Debian's CHOLMOD starts four threads for every small loop, which is slower than one.
    const int levels = omp_get_max_active_levels();
    omp_set_max_active_levels(0);
    if (factor)
      cholmod_l_factorize(&matrix, factor, &common);
    omp_set_max_active_levels(levels);
    if (common.status != CHOLMOD_OK)
      throw Error("The Cholesky factorisation failed, for lack of memory or because the "
                  "coefficients span too many orders of magnitude.");
  }

  void solve(Values &x)
  {
    cholmod_dense b{};
    b.nrow = b.nzmax = b.d = x.size();
    b.ncol = 1;
    b.x = x.data();
    b.xtype = CHOLMOD_REAL;
    auto &[solution, first, second] = workspace;
    if (cholmod_l_solve2(CHOLMOD_A, factor, &b, nullptr, &solution, nullptr, &first, &second,
                         &common) == 0)
      throw std::bad_alloc();
    std::copy_n(static_cast<const double *>(solution->x), x.size(), x.begin());
  }

  cholmod_common common{};
  cholmod_factor *factor = nullptr;
  std::array<cholmod_dense *, 3> workspace{};
};

Cholesky::Cholesky(const Pencil &pencil, double shift, int dimension)
{
  if (pencil.communicator().size() > 1)
    parallel = std::make_unique<Mumps<double>>(pencil, shift, dimension);
  else {
    serial = std::make_unique<Cholmod>();
    serial->factorise(pencil, shift, dimension);
  }
}

Cholesky::~Cholesky() = default;

void Cholesky::solve(Values &x) const
{
  if (serial)
    serial->solve(x);
  else
    parallel->solve(x);
}

} // namespace heatwave
