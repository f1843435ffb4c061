#pragma once

#include "reduction/planner.h"
#include "slabs/slab_source.h"

namespace heatwave {

/// How a run is to go on.
struct Continuation {
  Plan done{}; ///< The slabs that are solved.
  bool must_march = false;

  /// The whole plan of a run that this one continues unchanged. The same choices as the first time
  /// give the same Krylov space, and so the same digits.
  std::optional<Plan> same_as{};
};

/// Collective. Chooses the source of the slabs, and says so in the log: those that are given, or
/// planned on a Reduction, or where there is none, marched.
std::unique_ptr<SlabSource> choose_slabs(const SlabSource::Context &context, Continuation from);

/// What the Planner is asked for a problem.
PlanRequest plan_request(const TimeProblem &problem, const Aim &aim, const Values &switches = {});

} // namespace heatwave
