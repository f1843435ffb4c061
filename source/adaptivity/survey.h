#pragma once

#include "adaptivity/data_check.h"
#include "equation/terms.h"
#include "mesh/refinable_mesh.h"

namespace heatwave {

/// Collective. Checks every datum of a problem, its materials and its integrands on a mesh. Cells
/// are marked for those of which more than `target` is missed.
template <int dim>
DataError survey(const RefinableMesh<dim> &mesh, const Problem<dim> &problem,
                 const Equation<dim> &equation, unsigned int degree, double target);

/// Collective. That of the initial value at the cells' centres.
template <int dim>
Extent initial_extent(const dealii::Triangulation<dim> &mesh, const Coefficient &initial_value);

/// A steady coefficient at a point, where it need not be finite.
double unchecked_value(const Coefficient &coefficient, const Position &x, unsigned int material);

} // namespace heatwave
