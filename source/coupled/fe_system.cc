#include "coupled/fe_system.h"

#include "space/cell_matrices.h"

#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/lac/full_matrix.h>
#include <deal.II/lac/trilinos_solver.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/trilinos_sparsity_pattern.h>
#include <deal.II/lac/trilinos_vector.h>

// This is the only file that uses deal.II's Epetra matrices and Amesos.
namespace heatwave {
namespace {

using namespace dealii;
using Index = types::global_dof_index;

template <int dim>
typename DoFHandler<dim>::active_cell_iterator same_cell(const typename Nodes<dim>::Cell &cell,
                                                         const DoFHandler<dim> &other)
{
  return {&other.get_triangulation(), cell->level(), cell->index(), &other};
}

/// The scalar constraints and the Dirichlet nodes, once for each component.
template <int dim>
AffineConstraints<double> coupled_constraints(const Nodes<dim> &nodes, unsigned int n)
{
  Values is_dirichlet(nodes.halo.n_owned());
  for (const auto &node : nodes.dirichlet)
    is_dirichlet[node.first] = 1;
  is_dirichlet = nodes.halo.with_ghosts(std::move(is_dirichlet));
  AffineConstraints<double> constraints;
  for (std::size_t i = 0; i < is_dirichlet.size(); ++i) {
    const auto node = static_cast<Index>(nodes.halo.to_global(i));
    const auto *masters = nodes.constraints.can_store_line(node)
                              ? nodes.constraints.get_constraint_entries(node)
                              : nullptr;
    for (unsigned int c = 0; c < n && (masters || is_dirichlet[i] != 0); ++c) {
      constraints.add_line(n * node + c);
      if (masters)
        for (const auto &[master, weight] : *masters)
          constraints.add_entry(n * node + c, n * master + c, weight);
    }
  }
  constraints.close();
  return constraints;
}

/// Assembles the operator M X + sum of K_j X A_j^T on the FESystem.
template <int dim>
void assemble_coupled_matrix(const Discretization<dim> &space, const std::vector<Matrix> &a,
                             TrilinosWrappers::SparseMatrix &matrix)
{
  const Nodes<dim> &nodes = space.nodes;
  const auto n = static_cast<unsigned int>(a[0].n_rows());
  DoFHandler<dim> coupled;
  distribute_coupled_dofs(nodes, n, coupled);
  const AffineConstraints<double> constraints = coupled_constraints(nodes, n);
  TrilinosWrappers::SparsityPattern pattern(coupled.locally_owned_dofs(),
                                            nodes.communicator().get());
  DoFTools::make_sparsity_pattern(coupled, pattern, constraints, false,
                                  nodes.mesh().locally_owned_subdomain());
  pattern.compress();
  matrix.reinit(pattern);

  const FiniteElement<dim> &fe = coupled.get_fe();
  CellMatrices<dim> scalar(nodes.element, space.equation);
  FullMatrix<double> block(fe.n_dofs_per_cell());
  std::vector<Index> dofs(fe.n_dofs_per_cell());
  for (const auto &cell : nodes.cells) {
    scalar.compute(cell);
    for (unsigned int i = 0; i < dofs.size(); ++i) {
      const auto [j, test] = fe.system_to_component_index(i);
      for (unsigned int l = 0; l < dofs.size(); ++l) {
        const auto [k, trial] = fe.system_to_component_index(l);
        block(i, l) = j == k ? scalar.mass(test, trial) : 0;
        for (std::size_t term = 0; term < a.size(); ++term)
          block(i, l) += a[term](j, k) * scalar.stiffness[term](test, trial);
      }
    }
    same_cell(cell, coupled)->get_dof_indices(dofs);
    constraints.distribute_local_to_global(block, dofs, matrix);
  }
  matrix.compress(VectorOperation::add);
}

class TrilinosMatrix : public AssembledMatrix {
public:
  template <int dim>
  TrilinosMatrix(const Discretization<dim> &space, const std::vector<Matrix> &a)
  {
    assemble_coupled_matrix(space, a, matrix);
    in.reinit(matrix.locally_owned_range_indices(), matrix.get_mpi_communicator());
    out.reinit(in);
  }

  void apply(const double *x, double *y) const override
  {
    std::copy_n(x, in.locally_owned_size(), in.begin());
    matrix.vmult(out, in);
    std::copy(out.begin(), out.end(), y);
  }

  void solve(const double *b, double *x) const override
  {
    if (!factors)
      factorise();
    std::copy_n(b, in.locally_owned_size(), in.begin());
    factors->solve(out, in);
    std::copy(out.begin(), out.end(), x);
  }

private:
  void factorise() const
  {
    // MUMPS's start-up outweighs the work on a tiny system.
    constexpr unsigned int most_rows_for_klu = 1000;
    factors.emplace(control,
                    TrilinosWrappers::SolverDirect::AdditionalData(
                        false, matrix.m() < most_rows_for_klu ? "Amesos_Klu" : "Amesos_Mumps"));
    try {
      factors->initialize(matrix);
    } catch (const ExceptionBase &) {
      throw ConvergenceError("The direct solver could not factorise the system. Set "
                             "Solver/Method = gmres.");
    }
  }

  TrilinosWrappers::SparseMatrix matrix;
  mutable SolverControl control;
  mutable std::optional<TrilinosWrappers::SolverDirect> factors;
  mutable TrilinosWrappers::MPI::Vector in, out;
};

} // namespace

template <int dim>
void distribute_coupled_dofs(const Nodes<dim> &nodes, unsigned int n, DoFHandler<dim> &coupled)
{
  coupled.reinit(nodes.mesh());
  coupled.distribute_dofs(FESystem<dim>(*nodes.element.fe, n));
  const FiniteElement<dim> &fe = coupled.get_fe();
  const IndexSet owned = coupled.locally_owned_dofs();
  std::vector<Index> numbers(owned.n_elements()), dofs(fe.n_dofs_per_cell()),
      scalar(nodes.element.fe->n_dofs_per_cell());
  for (const auto &cell : nodes.cells) {
    cell->get_dof_indices(scalar);
    same_cell(cell, coupled)->get_dof_indices(dofs);
    for (unsigned int i = 0; i < dofs.size(); ++i)
      if (owned.is_element(dofs[i])) {
        const auto [component, shape] = fe.system_to_component_index(i);
        numbers[owned.index_within_set(dofs[i])] = n * scalar[shape] + component;
      }
  }
  coupled.renumber_dofs(numbers);
}

template <int dim>
CoupledSpace coupled_space(const Discretization<dim> &space)
{
  return {space.system, [&space](const std::vector<Matrix> &a) {
            return std::make_unique<TrilinosMatrix>(space, a);
          }};
}

template void distribute_coupled_dofs(const Nodes<1> &, unsigned int, DoFHandler<1> &);
template void distribute_coupled_dofs(const Nodes<2> &, unsigned int, DoFHandler<2> &);
template void distribute_coupled_dofs(const Nodes<3> &, unsigned int, DoFHandler<3> &);
template CoupledSpace coupled_space(const Discretization<1> &);
template CoupledSpace coupled_space(const Discretization<2> &);
template CoupledSpace coupled_space(const Discretization<3> &);

} // namespace heatwave
