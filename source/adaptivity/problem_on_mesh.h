#pragma once

#include "adaptivity/meshed_problem.h"
#include "evolution/shared_work.h"
#include "mesh/refinable_mesh.h"

#include <heatwave/evolution/solve.h>

namespace heatwave {

/// Collective. `problem` must outlive the result. Its solves show their progress in `log`. Those on
/// this very mesh pass their work on through `shared`, if that is set.
template <int dim>
MeshedProblem::Pointer problem_on(const RefinableMesh<dim> &mesh, const Problem<dim> &problem,
                                  const Settings &settings, const Log &log,
                                  SharedWork *shared = nullptr);

} // namespace heatwave
