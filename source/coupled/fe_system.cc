#include "coupled/fe_system.h"

#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/trilinos_solver.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/trilinos_vector.h>

// This is the only file that uses deal.II's Trilinos matrices and their direct solver.
namespace heatwave {
namespace {

using namespace dealii;
using Index = types::global_dof_index;

/// This rank's unknowns on the FESystem with n components.
IndexSet owned_unknowns(const Pencil &pencil, std::size_t n)
{
  IndexSet owned(n * pencil.halo.n_global());
  if (pencil.n_rows() > 0) {
    const std::size_t first = n * pencil.halo.to_global(0);
    owned.add_range(first, first + n * pencil.n_rows());
  }
  return owned;
}

/// The operator M X + sum of K_j X A_j^T on the FESystem. Each entry of the pencil is a block.
void assemble_coupled_matrix(const Pencil &pencil, const std::vector<Matrix> &a,
                             TrilinosWrappers::SparseMatrix &matrix)
{
  const std::size_t n = a[0].n_rows();
  const Halo &halo = pencil.halo;
  const auto index = [&](std::size_t row, std::size_t component) {
    return static_cast<Index>(n * halo.to_global(row) + component);
  };
  const IndexSet owned = owned_unknowns(pencil, n);
  std::vector<Index> columns;
  const auto find_columns = [&](std::size_t i) {
    columns.clear();
    for (std::size_t k = pencil.starts[i]; k < pencil.starts[i + 1]; ++k)
      for (std::size_t c = 0; c < n; ++c)
        columns.push_back(index(pencil.columns[k], c));
  };
  DynamicSparsityPattern pattern(owned);
  for (std::size_t i = 0; i < pencil.n_rows(); ++i) {
    find_columns(i);
    std::sort(columns.begin(), columns.end());
    for (std::size_t r = 0; r < n; ++r)
      pattern.add_entries(index(i, r), columns.begin(), columns.end(), true);
  }
  matrix.reinit(owned, pattern, pencil.communicator().get());
  Values entries;
  for (std::size_t i = 0; i < pencil.n_rows(); ++i) {
    find_columns(i);
    for (std::size_t r = 0; r < n; ++r) {
      entries.clear();
      for (std::size_t k = pencil.starts[i]; k < pencil.starts[i + 1]; ++k)
        for (std::size_t c = 0; c < n; ++c) {
          double &entry = entries.emplace_back(r == c ? pencil.mass[k] : 0);
          for (std::size_t term = 0; term < a.size(); ++term)
            entry += a[term](r, c) * pencil.stiffness[term][k];
        }
      matrix.add(index(i, r), columns.size(), columns.data(), entries.data());
    }
  }
  matrix.compress(VectorOperation::add);
}

/// Amesos's solvers go with Epetra's matrices. Since Trilinos 17 there is Amesos2 alone.
TrilinosWrappers::SolverDirect::AdditionalData direct_solver_for([[maybe_unused]] Index n_rows)
{
  using Data = TrilinosWrappers::SolverDirect::AdditionalData;
#if DEAL_II_VERSION_GTE(9, 8, 0) && !defined(DEAL_II_TRILINOS_WITH_EPETRA)
  return Data("KLU2");
#else
  // MUMPS's start-up outweighs the work on a tiny system.
  constexpr Index most_rows_for_klu = 1000;
  return Data(false, n_rows < most_rows_for_klu ? "Amesos_Klu" : "Amesos_Mumps");
#endif
}

class TrilinosMatrix : public AssembledMatrix {
public:
  TrilinosMatrix(const Pencil &pencil, const std::vector<Matrix> &a)
  {
    assemble_coupled_matrix(pencil, a, matrix);
    const IndexSet owned = owned_unknowns(pencil, a[0].n_rows());
    for (const Index row : owned)
      rows.push_back(row);
    in.reinit(owned, matrix.get_mpi_communicator());
    out.reinit(in);
  }

  void apply(const double *x, double *y) const override
  {
    set_input(x);
    matrix.vmult(out, in);
    get_output(y);
  }

  void solve(const double *b, double *x) const override
  {
    if (!factors)
      factorise();
    set_input(b);
    factors->solve(out, in);
    get_output(x);
  }

private:
  // By index, since Tpetra's vectors have no iterators.
  void set_input(const double *x) const
  {
    in.set(rows.size(), rows.data(), x);
    in.compress(VectorOperation::insert);
  }

  void get_output(double *y) const
  {
    std::transform(rows.begin(), rows.end(), y, [&](Index row) { return std::as_const(out)(row); });
  }

  void factorise() const
  {
    factors.emplace(control, direct_solver_for(matrix.m()));
    try {
      factors->initialize(matrix);
    } catch (const ExceptionBase &) {
      throw ConvergenceError("The direct solver could not factorise the system. Set "
                             "Solver/Method = gmres.");
    }
  }

  TrilinosWrappers::SparseMatrix matrix;
  std::vector<Index> rows; ///< The owned ones.
  mutable SolverControl control;
  mutable std::optional<TrilinosWrappers::SolverDirect> factors;
  mutable TrilinosWrappers::MPI::Vector in, out;
};

} // namespace

template <int dim>
void distribute_coupled_dofs(const DoFHandler<dim> &scalar, unsigned int n,
                             DoFHandler<dim> &coupled)
{
  coupled.reinit(scalar.get_triangulation());
  coupled.distribute_dofs(FESystem<dim>(scalar.get_fe(), n));
  const FiniteElement<dim> &fe = coupled.get_fe();
  const IndexSet owned = coupled.locally_owned_dofs();
  std::vector<Index> numbers(owned.n_elements()), dofs(fe.n_dofs_per_cell()),
      nodes(scalar.get_fe().n_dofs_per_cell());
  for (const auto &cell : scalar.active_cell_iterators()) {
    if (!cell->is_locally_owned())
      continue;
    cell->get_dof_indices(nodes);
    typename DoFHandler<dim>::active_cell_iterator(&scalar.get_triangulation(), cell->level(),
                                                   cell->index(), &coupled)
        ->get_dof_indices(dofs);
    for (unsigned int i = 0; i < dofs.size(); ++i)
      if (owned.is_element(dofs[i])) {
        const auto [component, shape] = fe.system_to_component_index(i);
        numbers[owned.index_within_set(dofs[i])] = n * nodes[shape] + component;
      }
  }
  coupled.renumber_dofs(numbers);
}

CoupledSpace coupled_space(const SpatialSystem &system)
{
  return {system, [&system](const std::vector<Matrix> &a) {
            return std::make_unique<TrilinosMatrix>(system.pencil, a);
          }};
}

template void distribute_coupled_dofs(const DoFHandler<1> &, unsigned int, DoFHandler<1> &);
template void distribute_coupled_dofs(const DoFHandler<2> &, unsigned int, DoFHandler<2> &);
template void distribute_coupled_dofs(const DoFHandler<3> &, unsigned int, DoFHandler<3> &);

} // namespace heatwave
