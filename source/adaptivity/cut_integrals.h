#pragma once

#include "space/coefficient.h"
#include "space/nodes.h"

namespace heatwave {

/// What quadrature misses of an integrand that jumps in u, such as u > 317. Its isoline moves with
/// the solution, so the check of the data cannot know it, and two solves may count the same points.
struct MissedIntegral {
  double of_integrand = 0, of_u = 0; ///< The second is of u where the integrand is not 0.
  Values in_cells;                   ///< The size of the first in each owned cell; or empty.
};

/// Collective. It is given the integrand, whether only its being 0 counts, u and the time.
using MissFinder =
    std::function<MissedIntegral(const Coefficient &, bool is_region, const Values &u, double t)>;

/// `nodes` must outlive the result.
template <int dim>
MissFinder miss_finder(const Nodes<dim> &nodes);

} // namespace heatwave
