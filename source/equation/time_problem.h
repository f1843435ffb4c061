#pragma once

#include "base/log.h"
#include "control/slabs.h"
#include "space/spatial_system.h"
#include "time/galerkin.h"

#include <heatwave/base/settings.h>

namespace heatwave {

class KrylovSpaces;

/// All that a solve needs beyond the SpatialSystem.
struct TimeProblem {
  /// These throw InputError for settings that contradict each other, and the kernels.
  void validate_times() const;
  void validate_kernels(bool has_velocity) const;

  /// Of the kernels that act on u.
  double highest_order() const;

  /// The formulation that `automatic` stands for.
  Formulation formulation() const;

  /// Whether n and the slabs follow from the tolerance.
  bool is_adaptive() const { return time.basis_size == 0; }

  /// The share of the time tolerance that the solver's error may take.
  static constexpr double solver_share = 0.03;

  /// What the solver aims for: the residual's norm against the loads', and the error at any node.
  double residual_tolerance() const;
  double nodal_tolerance() const;

  /// The relative accuracy to which the data are separated.
  double data_tolerance() const;

  /// A function's own events, and the given switches.
  Events events_of(const PointFunction &function) const;

  SlabRules slab_rules(const Values &switches) const;

  /// The Galerkin methods, which copies of this problem share.
  Galerkins &galerkins() const;

  /// The same kernels, end time and solver, with default times and without notes.
  TimeProblem for_responses() const;

  std::vector<KernelProfile> kernels;
  std::size_t n_terms = 1; ///< The first kernels act on u.
  double end_time = 1;
  Values output_times; ///< Ascending. With none, the tolerance holds at all times.
  TimeSettings time;
  SolverSettings solver;
  Log log{};
  bool has_fluxes = false;

  /// Without output times, the first time that counts, if it is not 1e-6 of the end time.
  std::optional<double> earliest_check{};

  /// If set, adds to the right-hand side of a slab. The slabs come in ascending order of their
  /// beginnings, and must be given ones.
  std::function<void(Interval slab, Matrix &b)> extra_load{};

  /// If set, many solves like this one share their work through it.
  std::shared_ptr<KrylovSpaces> spaces{};

  /// If set, the slabs of a problem that is all but the same, which need not be chosen again.
  std::shared_ptr<const Plan> known_plan{};

  mutable std::shared_ptr<Galerkins> methods{};
};

} // namespace heatwave
