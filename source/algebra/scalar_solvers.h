#pragma once

#include "algebra/sparse.h"

namespace heatwave {

/// Sets z to the preconditioned residual r, and y to the matrix times z.
using SearchMap = std::function<void(const Values &r, Values &z, Values &y)>;

/// Collective. Solves matrix x = b by conjugate gradients, in place, until the largest
/// |residual_i| / masses[i] has fallen by the factor `reduction`. A test in the energy norm would
/// overlook errors at nodes of small mass.
void solve_by_cg(const Communicator &comm, const SearchMap &search, const Values &masses,
                 double reduction, Values &x);

/// Collective. M^-1 b: the L2 projection whose load is b.
Values solve_mass(const Pencil &pencil, Values b, double reduction = 1e-14);

} // namespace heatwave
