#pragma once

#include "base/matrix.h"

#include <heatwave/base/settings.h>

#include <memory>

namespace heatwave {

/// All that a solve needs beyond the SpatialSystem.
struct TimeProblem {
  /// Throws InputError for settings that contradict each other or the kernel.
  void validate(bool has_velocity) const;

  /// The formulation that `automatic` stands for.
  Formulation formulation() const;

  /// Whether n and the slabs follow from the tolerance.
  bool is_adaptive() const { return time.basis_size == 0; }

  /// The relative residual to aim for.
  double residual_tolerance() const;

  std::shared_ptr<const Kernel> kernel;
  double end_time = 1;
  Values output_times; ///< Ascending. With none, the tolerance holds at all times.
  TimeSettings time;
  SolverSettings solver;

  /// More solves like this one follow: keep the factorisation, and keep quiet about the choices.
  bool is_one_of_many = false;
};

} // namespace heatwave
