#pragma once

#include "coupled/coupled_space.h"
#include "space/discretization.h"

namespace heatwave {

/// Collective. Distributes FESystem(FE, n) on the mesh and numbers it so that component c of node i
/// has index n i + c. A vector on it is then the row-major N x n array on which the solver works.
template <int dim>
void distribute_coupled_dofs(const dealii::DoFHandler<dim> &scalar, unsigned int n,
                             dealii::DoFHandler<dim> &coupled);

/// The slabs' space for a discretisation, which must outlive it.
template <int dim>
CoupledSpace coupled_space(const Discretization<dim> &space);

} // namespace heatwave
