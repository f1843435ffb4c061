#pragma once

#include "coupled/preconditioner.h"

namespace heatwave {

/// Collective. Solves (M + shift K) x = b to rounding by conjugate gradients, in place.
/// The preconditioner is for one component, with A = [shift].
void solve_by_cg(const Pencil &pencil, double shift, const Preconditioner &preconditioner,
                 Values &x);

/// Collective. M^-1 b: the L2 projection whose load is b.
Values solve_mass(const Pencil &pencil, Values b);

} // namespace heatwave
