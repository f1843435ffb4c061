#pragma once

#include <heatwave/evolution/solve.h>

namespace heatwave {

/// Collective. Throws InputError for fields and conditions that contradict each other or the mesh.
template <int dim>
void check_problem(const dealii::Triangulation<dim> &mesh, const Problem<dim> &problem,
                   const Settings &settings);

} // namespace heatwave
