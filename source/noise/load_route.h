#pragma once

#include "noise/stochastic_problem.h"

namespace heatwave {

/// The route through the right-hand side: W is linear on each step, and each step is a slab.
/// All members are collective.
class LoadRoute {
public:
  explicit LoadRoute(const StochasticProblem &problem);

  /// Solves for one sample and hands over its nodal values at each output time.
  void sample(std::uint32_t index,
              const std::function<void(std::size_t, const Values &)> &use) const;

  /// The scheme is linear, symmetric and the same on every slab, so one solve for each probe gives
  /// that probe's value on every path.
  ResponseTable responses(const NoiseGrid &grid) const;

private:
  /// Marches with the load whose increment over each step is given.
  void march(const std::function<Values(unsigned int)> &increment,
             const std::function<void(const Piece &)> &use) const;

  const StochasticProblem &problem;
  TimeProblem time;
  Galerkin galerkin;
  Plan plan;
};

} // namespace heatwave
