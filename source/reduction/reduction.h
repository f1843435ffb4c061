#pragma once

#include "reduction/krylov_spaces.h"
#include "reduction/planner.h"

namespace heatwave {

/// A problem that has modes, projected on a rational Krylov space. It gives each slab its first
/// guess, and it is what the slabs are planned on. All members are collective.
class Reduction {
public:
  /// No fit will ask for less than `tolerance`.
  Reduction(const SpatialSystem &full, KrylovSpaces &spaces, const std::vector<Load> &loads,
            const KernelProfile &kernel, double tolerance, const Log &log);

  /// Whether the loads have so few shapes that a space from all of them can pay.
  static bool suits(const SpatialSystem &full, const std::vector<Load> &loads);

  /// Grows the space until its solution on the slabs has a residual below `tolerance` in the full
  /// problem, and says whether it got there before it became too large to pay. The residual is
  /// relative to the loads, or if `is_nodal`, to the plan's unit at each node.
  bool fit(const GalerkinSet &galerkins, const Plan &plan, double tolerance, bool is_nodal);

  /// Alternates between planning and fitting until each holds for the other. There is no plan if
  /// the space does not reproduce the problem to `needed`, against the largest |u|.
  std::optional<Plan> plan(Planner &planner, double nodal_tolerance, double needed);

  const KrylovSpace &space() const { return *krylov; }

  const ModalSystem &system() const { return modal; }

private:
  void grow(std::size_t size);
  double measure(const GalerkinSet &galerkins, const Plan &plan, bool is_nodal) const;

  const SpatialSystem &full;
  const std::vector<Load> &loads;
  const Log &log;
  double end_time;
  std::shared_ptr<KrylovSpace> krylov;
  double mass_factor = 1, eigenvalue_factor = 1; ///< Against the matrices that the space is for.
  ModalSystem modal;
  double reached = 0;
  double least_tolerance;
  double accuracy; ///< Of the solves for the next vectors.
};

} // namespace heatwave
