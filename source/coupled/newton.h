#pragma once

#include "coupled/linear_solver.h"

namespace heatwave {

/// Newton's method around a LinearSolver. The preconditioner's slopes stay frozen, over steps and
/// slabs, until they have wasted as many iterations as new ones cost.
class Newton {
public:
  explicit Newton(FrozenMatrices &matrices) : matrices(matrices) {}

  /// Collective. Improves the guess in `c`. The verdict's excess is above 1 if that has failed.
  SlabEquation::Verdict solve(SlabEquation &equation, LinearSolver &linear, Matrix &c);

private:
  bool needs_slopes(const SlabEquation &equation) const;
  void freeze_slopes(const SlabEquation &equation);
  void note_effort(Preconditioners::Kind kind, unsigned int iterations, double reduction);

  FrozenMatrices &matrices;
  Interval frozen_on;

  /// The iterations for each digit that the first step with the frozen slopes took, and those that
  /// later steps have taken beyond that rate, as a share of what freezing costs.
  double fresh_effort = 0, waste = 0;
};

/// Watches an iteration's excess, and counts the steps since it last fell.
class Progress {
public:
  unsigned int n_idle_after(double excess)
  {
    constexpr double least_gain = 0.98;
    n_idle = excess < least_gain * best ? 0 : n_idle + 1;
    best = std::min(best, excess);
    return n_idle;
  }

private:
  double best = HUGE_VAL;
  unsigned int n_idle = 0;
};

/// The factor by which a linear solve should lessen a residual with this excess.
inline double reduction_for(double excess)
{
  constexpr double margin = 0.4, least = 1e-12;
  return std::clamp(margin / excess, least, margin);
}

} // namespace heatwave
