#pragma once

#include "coupled/coupled_space.h"

#include <deal.II/dofs/dof_handler.h>

namespace heatwave {

/// Collective. Distributes FESystem(FE, n) on the mesh and numbers it so that component c of node i
/// has index n i + c. A vector on it is then the row-major N x n array on which the solver works.
template <int dim>
void distribute_coupled_dofs(const dealii::DoFHandler<dim> &scalar, unsigned int n,
                             dealii::DoFHandler<dim> &coupled);

/// The slabs' space for a system, which must outlive it.
CoupledSpace coupled_space(const SpatialSystem &system);

} // namespace heatwave
