#pragma once

#include "reduction/krylov_spaces.h"
#include "reduction/planner.h"
#include "reduction/remainder.h"

namespace heatwave {

/// A problem that has modes, projected on a rational Krylov space. It gives each slab its first
/// guess, and it is what the slabs are planned on. All members are collective.
class Reduction {
public:
  /// No fit will ask for less than `tolerance`. With `rules`, a fit may go by the error at their
  /// output times in place of the residual.
  Reduction(const SpatialSystem &full, KrylovSpaces &spaces, const std::vector<Load> &loads,
            const KernelProfile &kernel, double tolerance, std::optional<SlabRules> rules,
            const Log &log);

  /// Whether the loads have so few shapes that a space from all of them can pay.
  static bool suits(const SpatialSystem &full, const std::vector<Load> &loads);

  /// Grows the space until its solution on the slabs has a residual below `tolerance` in the full
  /// problem, and says whether it got there before it became too large to pay. The residual is
  /// relative to the loads, or if `is_nodal`, to the plan's unit at each node.
  bool fit(const GalerkinSet &galerkins, const Plan &plan, double tolerance, bool is_nodal);

  /// Alternates between planning and fitting until each holds for the other. There is no plan if
  /// the space does not reproduce the problem to `needed`, against the largest |u|, or if that
  /// largest |u| is itself an error of the projection.
  std::optional<Plan> plan(Planner &planner, double nodal_tolerance, double needed);

  /// If the last fit went by the error: that error against the plan's unit. The modes then solve
  /// the full problem with another load, which is `remainder_shapes()` times the RemainderLoad.
  std::optional<double> error() const { return known_error; }

  RemainderLoad remainder_load(const Galerkin &galerkin) const;

  View remainder_shapes() const { return transpose(krylov->remainder().images); }

  const KrylovSpace &space() const { return *krylov; }

  const ModalSystem &system() const { return modal; }

private:
  void grow(std::size_t size);

  static constexpr double error_allowance = 6;

  /// The residual, and the error if it may count.
  struct Miss {
    double residual = 0, error = HUGE_VAL;

    /// An error needs less of a margin than a residual, which may add up over the slabs.
    double least() const { return std::min(residual, error / error_allowance); }
  };

  /// The error is found at the times that count by `checks`, if there are any and the kernel damps.
  Miss measure(const GalerkinSet &galerkins, const Plan &plan, bool is_nodal,
               const std::optional<SlabRules> &checks) const;

  const SpatialSystem &full;
  const std::vector<Load> &loads;
  const Log &log;
  double end_time;
  bool is_damped;
  std::shared_ptr<KrylovSpace> krylov;
  double mass_factor = 1, eigenvalue_factor = 1; ///< Against the matrices that the space is for.
  ModalSystem modal;
  std::optional<SlabRules> rules;
  double reached = 0;
  std::optional<double> known_error;
  double least_tolerance;
  double accuracy; ///< Of the solves for the next vectors.
};

} // namespace heatwave
