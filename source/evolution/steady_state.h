#pragma once

#include "base/log.h"
#include "coupled/coupled_space.h"

namespace heatwave {

/// Collective. Makes the given fields of `system` start from the state at which the SteadyEquation
/// is at rest. Each kernel then acts on the change of its terms since t = 0, and each field's
/// fluxes keep flowing, times its entry of `limits`.
///
/// `space` refers to `at_rest`, whose M is used up. Throws an InputError under `entry` if there is
/// no such state or a whole family of them, and warns of any other one that it finds.
void start_steady(SpatialSystem &system, SpatialSystem &at_rest, const CoupledSpace &space,
                  FieldSet fields, const Values &limits, const std::string &entry, const Log &log);

} // namespace heatwave
