#pragma once

#include "coupled/preconditioner.h"
#include "space/discretization.h"

#include <deal.II/lac/trilinos_sparse_matrix.h>

namespace heatwave {

/// Collective. Distributes FESystem(FE, n) on the mesh and numbers it so that component c of node i
/// has index n i + c. A vector on it is then the row-major N x n array on which the solver works.
template <int dim>
void distribute_coupled_dofs(const Nodes<dim> &nodes, unsigned int n,
                             dealii::DoFHandler<dim> &coupled);

/// Collective. Assembles the operator M X + K X A^T, n^2 blocks and all, on that FESystem.
template <int dim>
void assemble_coupled_matrix(const Discretization<dim> &space, const Matrix &a,
                             dealii::TrilinosWrappers::SparseMatrix &matrix);

/// Collective. Factorises the assembled matrix with Trilinos Amesos.
template <int dim>
PreconditionerPointer make_direct_solver(const Discretization<dim> &space, const Matrix &a);

} // namespace heatwave
