#pragma once

#include "adaptivity/space_error.h"

namespace heatwave {

constexpr unsigned int highest_degree = 10;

/// Collective. The error in space of a solve on a mesh, by a second solve: a better one where that
/// takes little time, and else one of lower degree, which gives a bound. With `insists` it is the
/// better one wherever that fits in memory.
SpaceError estimate_space_error(const MeshedProblem::Pointer &mesh, const ObservedFields &solved,
                                bool insists = false);

/// The settings of another degree. A viscosity is of first order in h / degree, so for a difference
/// to show its error, it is made `viscosity_factor` times as strong.
SpaceSettings with_degree(SpaceSettings space, unsigned int degree, double viscosity_factor);

/// Collective. The most nodes that a mesh may have by default.
double nodes_that_fit(const Communicator &comm);

} // namespace heatwave
