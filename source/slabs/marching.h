#pragma once

#include "slabs/galerkin_solution.h"
#include "slabs/pulse_guard.h"

namespace heatwave {

/// Chooses each slab on the way, where no small model can plan them all.
///
/// A slab is shortened until it resolves the solution. That says little about the error that has
/// accumulated, which may grow. So a second solution with more polynomials is computed on the same
/// slabs, and their difference at the output times is the estimate. With a given n there is no such
/// solution, and a slab is shortened only if it fails.
class Marching {
public:
  /// What a checkpoint holds, and the next attempt learns from.
  struct State {
    double difference = 0;     ///< The largest at an output time.
    double largest_value = 0;  ///< Of |u|.
    double bound_factor = 1;   ///< On the bounds for the slabs' indicators.
    double expected_value = 0; ///< What |u| is thought to reach.
  };

  /// Collective. Goes on from the end of `done`, which may be 0.
  Marching(const SpatialSystem &system, const Forcing &forcing, const TimeProblem &problem,
           const Plan &done, State &state);

  Marching(const Marching &) = delete;
  Marching &operator=(const Marching &) = delete;

  /// The n for a problem's tolerance, and how many more the second solution has.
  static unsigned int basis_size(const SpatialSystem &system, const TimeProblem &problem);
  static constexpr unsigned int surplus = 2;

  /// The relative error that the difference stands for.
  static double estimate(const State &state);

  /// Collective. Solves and accepts the next slab. Throws ConvergenceError if there is none to be
  /// had.
  void step(GalerkinSolution &solution, GalerkinSolution *better);

private:
  /// Solves, and returns the slab's excess.
  double attempt(Interval slab, GalerkinSolution &solution, GalerkinSolution *better);
  Matrix guess(Interval slab, std::size_t n) const;
  const Piece &solve(Interval slab, GalerkinSolution &solution, double known);
  void find_trend(const Piece &last);
  double magnitude(const Piece &piece, double t) const;
  double indicator_of(const GalerkinSolution &solution);
  double without_noise(double indicator, double t);
  /// The largest at the slab's output times.
  double difference(const Piece &piece, const Piece &better) const;
  [[noreturn]] void give_up(double t, const std::string &reason) const;

  const SpatialSystem &system;
  const Forcing &forcing;
  const TimeProblem &problem;
  State &state;
  SlabRules rules;
  SlabLengths lengths;
  PulseGuard guard;
  std::size_t n_slabs_left;
  std::optional<Piece> rejected; ///< The last attempt at the present slab.
  Values start_value;
  std::optional<Values> trend; ///< The rate at which the solution is expected to go on.
  double rejected_indicator = 0, noise = 0; ///< An indicator below the noise says nothing.
  double tail = 0, last_tail = 0; ///< The indicators without the jump, of this slab and the last.
  double growth_rate = 0;         ///< Of the largest |u| over the last slab.
};

} // namespace heatwave
