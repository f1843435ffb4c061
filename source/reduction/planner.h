#pragma once

#include "base/log.h"
#include "control/slabs.h"
#include "reduction/modal.h"

#include <optional>

namespace heatwave {

/// What a plan is for.
struct PlanRequest {
  SlabRules rules;
  double tolerance = 0;
  double largest_lift = 0;
  unsigned int most_slabs = 0, largest_n = 0;
  Plan done; ///< The slabs that are already solved, if any. They stay, and so does their n.
  Log log{};
};

/// Finds few slabs that meet the tolerance on a modal system.
///
/// A reference solution comes first, on slabs that resolve everything that could reach an output
/// time. Then ever finer candidates are solved until one agrees with it at the output times. The
/// error of a plan is thus measured, not bounded, and superconvergence at the slabs' ends is used.
class Planner {
public:
  Planner(Galerkins &galerkins, PlanRequest request)
      : galerkins(galerkins), request(std::move(request))
  {
  }

  /// With `previous`, that plan is kept if it still meets the tolerance.
  Plan plan(const ModalSystem &system, const Plan *previous = nullptr);

  Galerkins &galerkins;

private:
  using Path = std::vector<Piece>;

  using Bounds = SlabRules::Bounds;

  Path follow(const ModalSystem &system, unsigned int n, const Values &ends);
  std::optional<Path> adapt(const ModalSystem &system, unsigned int n, Bounds bounds,
                            const Values &given);

  void make_reference(const ModalSystem &system);
  Plan judge(const ModalSystem &system, const Path &path) const;
  Plan search(const ModalSystem &system, unsigned int n);

  PlanRequest request;

  double scale = 0, reference_error = 0;
  Values check_times;
  Matrix reference; ///< The modal values at each check time.
};

} // namespace heatwave
