#include "algebra/mumps.h"

#include <heatwave/base/errors.h>

#include <dmumps_c.h>
#include <fmt/core.h>
#include <zmumps_c.h>

namespace heatwave {
namespace {

enum Job { start = -1, finish = -2, analyse = 1, factorise = 2, substitute = 3 };

enum Ordering { given = 1, minimum_fill = 2, pord = 4 };

/// The numbers of MUMPS's parameters ICNTL.
enum Control {
  error_stream = 1,
  warning_stream = 2,
  statistics_stream = 3,
  matching = 6,
  ordering_method = 7,
  scaling = 8,
  symmetric_strategy = 12,
  spare_percent = 14,
  distribution = 18
};

/// The value of `scaling` that balances both, whatever the distribution.
constexpr int rows_and_columns = 8;

/// Pivoting can outgrow the workspace that the analysis foresaw. The spare room, in percent of
/// that, is then doubled and raised by a step, until it reaches a limit at which memory is likely
/// gone.
constexpr int spare_percent_step = 20, most_spare_percent = 2000;

/// Whether an error code says that one of the workspaces or buffers was too small.
bool lacks_room(int code)
{
  return code == -8 || code == -9 || code == -17 || code == -20;
}

/// Whether it says that the matrix is singular, by its values or by its pattern.
bool is_singular(int code)
{
  return code == -10 || code == -6;
}

} // namespace

template <typename Number>
struct Mumps<Number>::Instance {
  static constexpr bool is_real = std::is_same_v<Number, double>;
  using Raw = std::conditional_t<is_real, double, ZMUMPS_COMPLEX>;

  explicit Instance(const Pencil &pencil) : pencil(pencil)
  {
    id.par = 1;
    id.sym = !pencil.is_symmetric ? 0 : is_real ? 1 : 2;
    id.comm_fortran = MPI_Comm_c2f(pencil.communicator().get());
    run(start);
    control(error_stream) = control(warning_stream) = control(statistics_stream) = -1; // No output.
    control(matching) = control(scaling) = 0; // The diagonal is strong, so neither is needed.
    // But the units of several fields may make any entry look large.
    if (pencil.n_fields > 1)
      control(scaling) = rows_and_columns;
    control(symmetric_strategy) = 1; // The ordering depends on the pattern alone.
    control(distribution) = 3;       // Each rank gives its own rows.
    const auto &offsets = pencil.halo.rank_offsets();
    for (std::size_t r = 0; r + 1 < offsets.size(); ++r) {
      firsts.push_back(static_cast<int>(offsets[r]));
      counts.push_back(static_cast<int>(offsets[r + 1] - offsets[r]));
    }
  }

  Instance(const Instance &) = delete;
  Instance &operator=(const Instance &) = delete;

  // Finishing is collective. It is skipped while an exception unwinds, which may be on this rank
  // alone: it would wait for the others for ever.
  ~Instance()
  {
    if (counts.size() == 1 || std::uncaught_exceptions() == 0)
      run(finish);
  }

  int &control(Control number) { return id.icntl[number - 1]; }

  int run(Job job)
  {
    id.job = job;
    if constexpr (is_real)
      dmumps_c(&id);
    else
      zmumps_c(&id);
    return id.infog[0];
  }

  void check() const
  {
    const int code = id.infog[0];
    if (is_singular(code))
      throw ConvergenceError("The system of a slab is singular. Use more slabs or another "
                             "Time/Basis size.");
    if (code < 0)
      throw Error(fmt::format("The sparse factorisation failed (MUMPS error {}), most likely for "
                              "lack of memory. Set Solver/Preconditioner = multigrid.",
                              code));
  }

  /// Hands MUMPS the matrix or its lower triangle, analyses it if asked, and factorises it.
  void factorise_matrix(const std::vector<Number> &shifts, bool needs_analysis)
  {
    std::vector<int> rows, columns;
    std::vector<Number> values;
    for (std::size_t i = 0; i < pencil.n_rows(); ++i)
      for (std::size_t k = pencil.starts[i]; k < pencil.starts[i + 1]; ++k) {
        const GlobalIndex row = pencil.halo.to_global(i),
                          column = pencil.halo.to_global(pencil.columns[k]);
        if (column > row && pencil.is_symmetric)
          continue;
        rows.push_back(static_cast<int>(row + 1));
        columns.push_back(static_cast<int>(column + 1));
        values.push_back(pencil.combined(k, shifts));
      }
    id.n = static_cast<int>(pencil.halo.n_global());
    id.nnz_loc = static_cast<MUMPS_INT8>(values.size());
    id.irn_loc = rows.data();
    id.jcn_loc = columns.data();
    id.a_loc = reinterpret_cast<Raw *>(values.data());
    if (needs_analysis) {
      run(analyse);
      check();
    }
    while (lacks_room(run(Job::factorise)) && control(spare_percent) < most_spare_percent)
      control(spare_percent) = 2 * control(spare_percent) + spare_percent_step;
    check();
    id.irn_loc = id.jcn_loc = nullptr;
    id.a_loc = nullptr;
  }

  const Pencil &pencil;
  std::conditional_t<is_real, DMUMPS_STRUC_C, ZMUMPS_STRUC_C> id{};
  std::vector<int> firsts, counts, ordering;
};

template <typename Number>
Mumps<Number>::Mumps(const Pencil &pencil, int dimension, const std::vector<Number> &shifts,
                     const Mumps *like)
    : instance(std::make_unique<Instance>(pencil))
{
  instance->control(ordering_method) = like                                    ? given
                                       : prefers_dissection(pencil, dimension) ? pord
                                                                               : minimum_fill;
  if (like && pencil.communicator().is_root()) {
    const int *ordering = like->instance->id.sym_perm;
    instance->ordering.assign(ordering, ordering + pencil.halo.n_global());
    instance->id.perm_in = instance->ordering.data();
  }
  instance->factorise_matrix(shifts, true);
}

template <typename Number>
Mumps<Number>::~Mumps() = default;

template <typename Number>
void Mumps<Number>::factorise(const std::vector<Number> &shifts)
{
  instance->factorise_matrix(shifts, false);
}

template <typename Number>
void Mumps<Number>::solve(std::vector<Number> &x) const
{
  const Communicator &comm = instance->pencil.communicator();
  MPI_Datatype type = Instance::is_real ? MPI_DOUBLE : MPI_CXX_DOUBLE_COMPLEX;
  const auto count = static_cast<int>(x.size());
  std::vector<Number> all(comm.is_root() ? instance->id.n : 0);
  MPI_Gatherv(x.data(), count, type, all.data(), instance->counts.data(), instance->firsts.data(),
              type, 0, comm.get());
  instance->id.rhs = reinterpret_cast<typename Instance::Raw *>(all.data());
  instance->run(substitute);
  instance->check();
  MPI_Scatterv(all.data(), instance->counts.data(), instance->firsts.data(), type, x.data(), count,
               type, 0, comm.get());
}

template class Mumps<double>;
template class Mumps<std::complex<double>>;

} // namespace heatwave
