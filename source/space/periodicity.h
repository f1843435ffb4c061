#pragma once

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/lac/affine_constraints.h>

namespace heatwave {

/// Adds the constraints that join the mesh's periodic faces.
template <int dim>
void constrain_periodic_faces(const dealii::DoFHandler<dim> &dof_handler,
                              dealii::AffineConstraints<double> &constraints);

} // namespace heatwave
