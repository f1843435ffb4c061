#pragma once

#include "base/log.h"
#include "coupled/coupled_space.h"

namespace heatwave {

/// Collective. The nodal values, Dirichlet ones included, at which the SteadyEquation on `space` is
/// at rest in the given fields. Throws an InputError under `entry` if it has no such state or a
/// whole family of them, and warns of any other one that it finds.
Values find_steady_state(const CoupledSpace &space, FieldSet fields, const std::string &entry,
                         const Log &log);

/// Collective. Makes those fields of a system start from that state. Each kernel then acts on the
/// change of its terms since t = 0, and what they were then keeps flowing, times the kernel's
/// limit.
void start_from(SpatialSystem &system, FieldSet fields, Values state, const Values &limits);

} // namespace heatwave
