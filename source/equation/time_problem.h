#pragma once

#include "base/log.h"
#include "control/plan.h"
#include "control/slab_rules.h"
#include "space/spatial_system.h"
#include "time/galerkin.h"

#include <heatwave/base/settings.h>

namespace heatwave {

class KrylovSpaces;

/// Rounding allows no closer separation of the data, and a coarser one saves nothing.
constexpr double finest_data = 2e-13, coarsest_data = 1e-7;

/// All that a solve needs beyond the SpatialSystem.
struct TimeProblem {
  /// These throw InputError for settings that contradict each other, and the kernels.
  void validate_times() const;
  void validate_kernels(bool has_velocity) const;

  /// Of the kernels that act on u.
  double highest_order() const;
  double least_damping(double angle = 0) const; ///< See KernelProfile::damping().
  /// By how many factors of e a mode with this eigenvalue of -K may grow in a time.
  double e_folds(double growth_rate, double t) const;

  /// Of all kernels.
  double lowest_order() const;

  /// The formulation that `automatic` stands for.
  Formulation formulation() const;

  /// Whether n and the slabs follow from the tolerance.
  bool is_adaptive() const { return time.basis_size == 0; }

  /// What the solver aims for: the residual's norm against the loads', which may be infinite, and
  /// the error at any node against the largest |u|. That is tightened by `strictness`, as far as
  /// rounding allows.
  double residual_tolerance() const;
  double nodal_tolerance(double strictness = 1) const;

  /// Whether the error that a residual causes is all that counts. Fluxes show the residual itself,
  /// and a given Solver/Tolerance asks for a small one.
  bool goes_by_error() const { return is_adaptive() && !has_fluxes && !solver.tolerance; }

  /// What the solver may leave in a defect however strict it is, against the largest |u|.
  double solver_noise() const;

  /// The relative accuracy to which the data are separated.
  double data_tolerance() const;

  /// Collective. A function's own events, and the given switches.
  Events events_of(const PointFunction &function, const Communicator &comm) const;

  /// The output times after a slab's beginning, up to its end.
  Values outputs_in(Interval slab) const;

  /// Whether the tolerance holds at every time, and whether it does at any in a slab.
  bool checks_all_times() const { return output_times.empty() || has_peaks; }

  bool checks(Interval slab) const;

  /// If all times count, the first that does.
  double first_check() const;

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
  bool has_fluxes = false, has_peaks = false;
  bool conserves = false; ///< The rounding of K u would spoil the result: see SlabEquation::Target.

  /// If set, it is the first_check().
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
