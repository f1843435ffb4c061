#pragma once

#include "noise/stochastic_problem.h"

namespace heatwave {

/// The problem in time whose solutions are resolvents: accurate at all times, not just at outputs.
TimeProblem resolvent_problem(const StochasticProblem &problem);

/// Integrates the square of each component of a function from 0 to each of some times.
class SquareIntegrals {
public:
  SquareIntegrals(const Values &times, std::size_t n_components);

  /// Takes the function's next piece.
  void add(const Piece &piece);

  Matrix integrals; ///< A row for each time.

private:
  const Values *times;
  Values so_far;
};

/// What one deterministic solve from each mode gives.
struct ModeResponses {
  Matrix variance;       ///< Time by probe.
  Matrix variance_field; ///< Time by node, if asked for.
  Matrix path;           ///< The first sample of sum (15), time by node, if asked for.
  ResponseTable table;   ///< For sum (15), if there is a grid.
};

/// Collective.
ModeResponses respond_to_modes(const StochasticProblem &problem, const NoiseGrid *grid,
                               bool with_variance_field, bool with_path);

/// Collective. The variance, time by probe, for any number of processes: one adjoint solve from a
/// probe's point load gives its response to all of them.
Matrix variance_by_duality(const StochasticProblem &problem);

} // namespace heatwave
