#pragma once

#include "base/log.h"
#include "control/aim.h"
#include "control/plan.h"
#include "control/slab_rules.h"
#include "reduction/modal.h"

#include <optional>

namespace heatwave {

/// What a plan is for.
struct PlanRequest {
  SlabRules rules;
  Aim aim;
  unsigned int most_slabs = 0, largest_n = 0;
  Log log{};
  Extent known_values{}; ///< What u is known to reach, as on the Dirichlet boundaries.
  Extent start_values{};
  DataDefect data_defect{};
  Plan done{}; ///< The slabs that are already solved, if any. They stay, and so does their n.
};

/// Finds few slabs that meet the tolerance on a modal system.
///
/// A reference solution comes first, on slabs whose whole defect is far below the tolerance. Then
/// ever finer candidates are solved until one agrees with it at the output times. The error of a
/// plan is thus measured, not bounded, and superconvergence at the slabs' ends is used.
class Planner {
public:
  Planner(Galerkins &galerkins, PlanRequest request)
      : galerkins(galerkins), request(std::move(request))
  {
  }

  /// With `previous`, that plan is kept if it still meets the tolerance.
  Plan plan(const ModalSystem &system, const Plan *previous = nullptr);

  /// The slabs of the last reference, if its unit comes from a peak between the output times.
  /// Otherwise there are none.
  Plan slabs_of_unseen_peak(const ModalSystem &system) const;

  Galerkins &galerkins;

private:
  /// A solution, slab by slab.
  struct Path {
    std::vector<Piece> modes, fluxes;

    void append(Piece solution, ModalSolution &march);
    Plan slabs() const;
  };

  Path follow(const ModalSystem &system, unsigned int n, const Values &ends);

  /// Goes on from the given slabs with bounds that are shares of the unit. There is no path if it
  /// takes too many slabs.
  std::optional<Path> adapt(const ModalSystem &system, unsigned int n, double inside,
                            double propagated, const Values &given);
  Defect defect_of(const ModalSystem &system, const ModalSolution &march, const Piece &piece);

  void measure_values(const ModalSystem &system, const Path &path);
  void make_reference(const ModalSystem &system);
  Values check_times(const Path &path) const;
  Plan judge(const ModalSystem &system, const Path &path) const;
  Plan search(const ModalSystem &system, unsigned int n);

  /// The larger of a plan's errors in u and in the fluxes, against what it may be.
  double shortfall(const Plan &plan) const;

  PlanRequest request;

  double scale = 0, unit = 0; ///< The largest |u|, and what the tolerance applies to.
  double reference_error = 0; ///< Against the unit.
  Path reference;
};

} // namespace heatwave
