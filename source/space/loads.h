#pragma once

#include "space/coefficients.h"
#include "space/nodes.h"

namespace heatwave {

/// Called once for each of this rank's quadrature points, always in the same order. In a cell the
/// boundary id is not meaningful.
template <int dim>
using Integrand = std::function<double(const Site<dim> &, dealii::types::boundary_id)>;

/// Collective. The integrals of `integrand` against each free node's shape function.
template <int dim>
Values cell_load(const Nodes<dim> &nodes, const Integrand<dim> &integrand);

/// The same over the boundary faces with the given ids.
template <int dim>
Values face_load(const Nodes<dim> &nodes, const std::set<dealii::types::boundary_id> &ids,
                 const Integrand<dim> &integrand);

} // namespace heatwave
