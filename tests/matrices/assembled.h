#pragma once

#include "../meshes.h"

#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/sparsity_tools.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/trilinos_vector.h>
#include <deal.II/numerics/vector_tools.h>

namespace heatwave {

using TrilinosMatrix = dealii::TrilinosWrappers::SparseMatrix;
using TrilinosVector = dealii::TrilinosWrappers::MPI::Vector;

/// What a caller's program makes on its own DoFHandler: M, K of minus the Laplacian, the matrix of
/// d/dx, and the load of a source 1.
template <int dim>
struct Assembled {
  /// With a value on boundary 0 or none. The constraints are applied to the matrices if `condense`.
  Assembled(const dealii::DoFHandler<dim> &dofs, std::optional<double> boundary_value,
            bool condense)
      : dofs(dofs), owned(dofs.locally_owned_dofs())
  {
    using namespace dealii;
    DoFTools::make_hanging_node_constraints(dofs, constraints);
    if (boundary_value)
      VectorTools::interpolate_boundary_values(
          dofs, 0, Functions::ConstantFunction<dim>(*boundary_value), constraints);
    constraints.close();
    AffineConstraints<double> none;
    none.close();
    const AffineConstraints<double> &applied = condense ? constraints : none;

    const IndexSet relevant = DoFTools::extract_locally_relevant_dofs(dofs);
    DynamicSparsityPattern pattern(relevant);
    DoFTools::make_sparsity_pattern(dofs, pattern, applied);
    SparsityTools::distribute_sparsity_pattern(pattern, owned, MPI_COMM_WORLD, relevant);
    for (TrilinosMatrix *matrix : {&mass, &stiffness, &derivative})
      matrix->reinit(owned, owned, pattern, MPI_COMM_WORLD);
    load.reinit(owned, MPI_COMM_WORLD);
    assemble(applied);
  }

  TrilinosVector interpolate(const std::function<double(const dealii::Point<dim> &)> &f) const
  {
    TrilinosVector result(owned, MPI_COMM_WORLD);
    dealii::VectorTools::interpolate(dofs, dealii::ScalarFunctionFromFunctionObject<dim>(f),
                                     result);
    return result;
  }

  /// M D^alpha u + K u = 0
  MatrixProblem diffusion(double alpha) const
  {
    MatrixProblem problem;
    problem.mass = mass;
    problem.terms = {{stiffness, std::make_shared<PowerKernel>(alpha)}};
    problem.constraints = &constraints;
    problem.dimension = dim;
    return problem;
  }

  const dealii::DoFHandler<dim> &dofs;
  dealii::IndexSet owned;
  dealii::AffineConstraints<double> constraints;
  TrilinosMatrix mass, stiffness, derivative;
  TrilinosVector load;

private:
  void assemble(const dealii::AffineConstraints<double> &applied)
  {
    using namespace dealii;
    FEValues<dim> values(dofs.get_fe(), QGauss<dim>(dofs.get_fe().degree + 1),
                         update_values | update_gradients | update_JxW_values);
    std::vector<types::global_dof_index> indices(values.dofs_per_cell);
    for (const auto &cell : dofs.active_cell_iterators()) {
      if (!cell->is_locally_owned())
        continue;
      values.reinit(cell);
      FullMatrix<double> m(indices.size()), k(m), d(m);
      Vector<double> b(indices.size());
      for (const unsigned int q : values.quadrature_point_indices())
        for (const unsigned int i : values.dof_indices()) {
          const double weighted = values.shape_value(i, q) * values.JxW(q);
          b(i) += weighted;
          for (const unsigned int j : values.dof_indices()) {
            m(i, j) += weighted * values.shape_value(j, q);
            k(i, j) += values.shape_grad(i, q) * values.shape_grad(j, q) * values.JxW(q);
            d(i, j) += weighted * values.shape_grad(j, q)[0];
          }
        }
      cell->get_dof_indices(indices);
      // For a vector alone, deal.II 9.8 loses what belongs to another rank.
      applied.distribute_local_to_global(m, b, indices, mass, load);
      applied.distribute_local_to_global(k, indices, stiffness);
      applied.distribute_local_to_global(d, indices, derivative);
    }
    for (TrilinosMatrix *matrix : {&mass, &stiffness, &derivative})
      matrix->compress(VectorOperation::add);
    load.compress(VectorOperation::add);
  }
};

/// The largest difference of the owned entries.
template <typename First, typename Second>
double largest_difference(const First &first, const Second &second)
{
  double largest = 0;
  for (const auto index : first.locally_owned_elements())
    largest = std::max(largest, std::abs(first(index) - second(index)));
  return dealii::Utilities::MPI::max(largest, MPI_COMM_WORLD);
}

} // namespace heatwave
