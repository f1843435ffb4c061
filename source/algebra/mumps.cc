#include "algebra/mumps.h"

#include <heatwave/base/errors.h>

#include <dmumps_c.h>
#include <fmt/core.h>
#include <zmumps_c.h>

namespace heatwave {
namespace {

enum Job { start = -1, finish = -2, analyse = 1, factorise = 2, substitute = 3 };

enum Ordering { given = 1, minimum_fill = 2, pord = 4 };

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
    control(1) = control(2) = control(3) = -1; // No output.
    control(6) = control(8) = 0;               // No matching or scaling: the diagonal is strong.
    control(12) = 1;
    control(18) = 3; // The matrix is distributed.
    const auto &offsets = pencil.halo.rank_offsets();
    for (std::size_t r = 0; r + 1 < offsets.size(); ++r) {
      firsts.push_back(static_cast<int>(offsets[r]));
      counts.push_back(static_cast<int>(offsets[r + 1] - offsets[r]));
    }
  }

  Instance(const Instance &) = delete;
  Instance &operator=(const Instance &) = delete;

  // Finishing is collective. An exception may be this rank's alone, and then the others never come.
  ~Instance()
  {
    if (counts.size() == 1 || std::uncaught_exceptions() == 0)
      run(finish);
  }

  int &control(int number) { return id.icntl[number - 1]; }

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
    if (code == -10 || code == -6)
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
    // Pivoting can outgrow the workspace that the analysis foresaw.
    const auto lacks_room = [](int code) {
      return code == -8 || code == -9 || code == -17 || code == -20;
    };
    while (lacks_room(run(Job::factorise)) && control(14) < 2000)
      control(14) = 2 * control(14) + 20;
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
  instance->control(7) = like ? given : prefers_dissection(pencil, dimension) ? pord : minimum_fill;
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
