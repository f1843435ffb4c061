#pragma once

#include <heatwave/base/errors.h>
#include <heatwave/base/settings.h>
#include <heatwave/evolution/report.h>

#include <deal.II/base/index_set.h>
#include <deal.II/base/mpi.h>
#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/block_vector_base.h>
#include <deal.II/lac/vector_operation.h>

#include <functional>
#include <memory>
#include <string>
#include <type_traits>
#include <vector>

/// \file
/// Memory for matrices that you have assembled yourself, on any element. Start at MatrixProblem.

namespace heatwave {

namespace internal {

template <typename Matrix, typename = void>
inline constexpr bool is_parallel_matrix = false;
template <typename Matrix>
inline constexpr bool is_parallel_matrix<
    Matrix, std::void_t<decltype(std::declval<const Matrix &>().locally_owned_range_indices())>> =
    true;

template <typename Matrix, typename = void>
inline constexpr bool tells_compression = false;
template <typename Matrix>
inline constexpr bool tells_compression<
    Matrix, std::void_t<decltype(std::declval<const Matrix &>().is_compressed())>> = true;

template <typename Vector, typename = void>
inline constexpr bool is_parallel_vector = false;
template <typename Vector>
inline constexpr bool is_parallel_vector<
    Vector,
    std::void_t<decltype(std::declval<Vector &>().reinit(dealii::IndexSet(), MPI_COMM_SELF))>> =
    true;

} // namespace internal

/// A copy of this rank's rows of a matrix, which may then change or go.
struct MatrixRows {
  MatrixRows() = default;

  /// From a dealii::SparseMatrix or a TrilinosWrappers::SparseMatrix.
  template <typename Matrix, typename = decltype(std::declval<const Matrix &>().begin(0))>
  MatrixRows(const Matrix &matrix);

  MPI_Comm communicator = MPI_COMM_SELF;
  dealii::IndexSet owned; ///< Its size is the number of all rows.
  dealii::types::global_dof_index n_columns = 0;
  bool is_compressed = true;

  /// The entries that are not 0. Those of the k-th owned row go from starts[k] to starts[k + 1].
  std::vector<std::size_t> starts{0};
  std::vector<dealii::types::global_dof_index> columns;
  std::vector<double> values;
};

/// A copy of this rank's entries of a vector.
struct VectorEntries {
  VectorEntries() = default;

  /// From any of deal.II's vectors, with or without ghosts.
  template <typename Vector,
            typename = decltype(std::declval<const Vector &>().locally_owned_elements())>
  VectorEntries(const Vector &vector) : owned(vector.locally_owned_elements())
  {
    for (const auto index : owned)
      values.push_back(vector(index));
  }

  dealii::IndexSet owned; ///< Its size is the number of all entries.
  std::vector<double> values;
};

/// The equation
///
///     M (u(t) - g - t v) + sum of a_j * (K_j u) = sum of a_l * (f_l b_l)
///
/// on the times from 0 to `end_time`, where * is the convolution in time. With one PowerKernel it
/// is M D^alpha u + K u = f b, with Caputo's derivative. So for diffusion, K is the matrix of minus
/// the Laplacian.
struct MatrixProblem {
  /// a * (factor K u). K need be neither symmetric nor definite.
  struct Term {
    MatrixRows matrix;
    std::shared_ptr<const Kernel> kernel;
    double factor = 1;
  };

  /// a * (f(t) b), where b holds the integrals of a source against the shape functions.
  struct Load {
    VectorEntries vector;

    /// f, the same on all ranks; 1 if unset. It can only be sampled, so name the times of pulses
    /// that are briefer than 1/4000 of the run in TimeSettings::switches.
    std::function<double(double t)> factor{};

    std::shared_ptr<const Kernel> kernel{}; ///< If unset, that of the first term.
  };

  MatrixRows mass; ///< M, which is symmetric and positive definite.
  std::vector<Term> terms{};
  std::vector<Load> loads{};

  /// The coefficients of g and v, as VectorTools::interpolate() gives them; 0 if unset.
  VectorEntries initial_value{}, initial_velocity{};

  /// If set, they must be closed and know the owned rows. Homogeneous ones may or may not have been
  /// applied to the matrices and loads. Inhomogeneous ones must not.
  const dealii::AffineConstraints<double> *constraints = nullptr;

  /// At time t the inhomogeneities are multiplied by this; by 1 if it is unset.
  std::function<double(double t)> inhomogeneity_factor{};

  double end_time = 1;

  /// That of the cells, from 1 to 3. It tells what a factorisation costs, and so which solver is
  /// fastest.
  int dimension = 3;
};

/// How to solve. The members are those of Settings.
struct MatrixSettings {
  TimeSettings time;
  SolverSettings solver;
  std::vector<double> output_times;
  std::function<void(const std::string &)> log;
};

/// A solution on all of [0, end time], or on one slab. Copies share it.
class MatrixSolution {
public:
  /// Collective. The vector at time t with its constrained entries, and without ghosts. Throws
  /// InputError for a time outside slab_ends().
  template <typename Vector>
  Vector at(double t) const;

  /// The times at which the slabs meet, from the first time to the last.
  const std::vector<double> &slab_ends() const;

  /// What the solve chose, and its residual and error estimate.
  const Report &report() const;

  /// A function that is handed the solution on one slab.
  using Receiver = std::function<void(const MatrixSolution &slab)>;

  struct State; ///< Private to the library.

  /// Made by solve().
  explicit MatrixSolution(std::shared_ptr<const State> state) : state(std::move(state)) {}

private:
  VectorEntries entries(double t) const;
  MPI_Comm communicator() const;

  std::shared_ptr<const State> state;
};

/// Solves on the communicator of the mass matrix. A serial matrix is solved by its own process.
///
/// MPI must be initialised. Throws InputError for a wrong problem, and ConvergenceError if the
/// solver or the time tolerance fails.
MatrixSolution solve(const MatrixProblem &problem, const MatrixSettings &settings = {});

/// As solve(), but hands each slab to `receive` as it is solved, and keeps none.
///
/// If the time tolerance turns out to need shorter slabs, the solve begins again. So a slab that
/// starts at t = 0 replaces all that came before it.
Report solve_by_slabs(const MatrixProblem &problem, const MatrixSettings &settings,
                      const MatrixSolution::Receiver &receive);

template <typename Matrix, typename>
MatrixRows::MatrixRows(const Matrix &matrix)
{
  if constexpr (internal::is_parallel_matrix<Matrix>) {
    communicator = matrix.get_mpi_communicator();
    // In deal.II 9.8 an empty rank gets some indices, and n() may count ghost columns.
    owned = matrix.locally_owned_range_indices();
    if (matrix.local_size() == 0)
      owned.clear();
    n_columns = matrix.locally_owned_domain_indices().size();
  } else if (!matrix.empty()) {
    owned = dealii::complete_index_set(matrix.m());
    n_columns = matrix.n();
  }
  if constexpr (internal::tells_compression<Matrix>)
    is_compressed = matrix.is_compressed();
  if (!is_compressed)
    return;
  // The entries are counted, since the end of a rank's last row is another rank's to tell.
  for (const auto row : owned) {
    std::size_t length = 0;
    if constexpr (internal::is_parallel_matrix<Matrix>)
      length = matrix.row_length(row);
    else
      length = matrix.get_row_length(row);
    if (length > 0)
      for (auto entry = matrix.begin(row);; ++entry) {
        if (entry->value() != 0) {
          columns.push_back(entry->column());
          values.push_back(entry->value());
        }
        if (--length == 0)
          break;
      }
    starts.push_back(columns.size());
  }
}

template <typename Vector>
Vector MatrixSolution::at(double t) const
{
  static_assert(!dealii::IsBlockVector<Vector>::value,
                "The solution does not know your blocks. Ask for a plain vector, and assign it.");
  const VectorEntries from = entries(t);
  Vector result;
  if constexpr (internal::is_parallel_vector<Vector>)
    result.reinit(from.owned, communicator());
  else if (dealii::Utilities::MPI::n_mpi_processes(communicator()) == 1)
    result.reinit(from.owned.size());
  else
    throw InputError(
        "MatrixSolution::at: the matrices are distributed. Ask for a parallel vector.");
  auto value = from.values.begin();
  for (const auto index : from.owned)
    result(index) = *value++;
  result.compress(dealii::VectorOperation::insert);
  return result;
}

} // namespace heatwave
