#pragma once

#include "mesh/domain.h"
#include "output/summary.h"
#include "study/front_end.h"

#include <heatwave/evolution/solve.h>

namespace heatwave {

/// Collective. Runs the cycles of Study/Refine, which refine `domain`. `summary` is the last one's.
template <int dim>
void run_convergence_study(const FrontEnd &front, const Parameters &parameters, Domain<dim> &domain,
                           const Problem<dim> &problem, Summary &summary);

} // namespace heatwave
