#pragma once

#include "noise/stochastic_problem.h"

namespace heatwave {

/// The most nodes for variance_from_all_modes(), whose cost grows with their cube.
constexpr GlobalIndex most_dense_nodes = 5000;

/// Collective. The exact variance, time by owned node, for any noise, from all eigenmodes of K.
Matrix variance_from_all_modes(const StochasticProblem &problem);

} // namespace heatwave
