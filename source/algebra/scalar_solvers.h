#pragma once

#include "algebra/sparse.h"

namespace heatwave {

using ScalarMap = std::function<void(const Values &x, Values &y)>;

/// Collective. Solves matrix(x) = b by conjugate gradients, in place, until the largest row of the
/// residual over its mass has fallen by `reduction`. The energy would overlook nodes of small mass.
void solve_by_cg(const Communicator &comm, const ScalarMap &matrix, const ScalarMap &preconditioner,
                 const Values &masses, double reduction, Values &x);

/// Collective. M^-1 b: the L2 projection whose load is b.
Values solve_mass(const Pencil &pencil, Values b, double reduction = 1e-14);

} // namespace heatwave
