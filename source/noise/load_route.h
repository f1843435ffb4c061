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

  /// For a linear equation the scheme is the same on every slab, so one solve for each probe gives
  /// that probe's value on every path.
  ResponseTable responses(const NoiseGrid &grid) const;

private:
  /// Solves with the load whose increment over each step is given.
  void march(const CoupledSpace &space, const std::function<Values(unsigned int)> &increment,
             const std::function<void(const Piece &)> &use) const;

  void march_to_outputs(const std::function<Values(unsigned int)> &increment,
                        const std::function<void(std::size_t, Values)> &use) const;

  const StochasticProblem &problem;
  TimeProblem time;

  /// For a nonlinear equation, the solution without noise on the same slabs at each output time. A
  /// path's difference from it has far less of the slabs' error than the path.
  std::vector<Values> without_noise;
};

} // namespace heatwave
