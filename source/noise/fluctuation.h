#pragma once

#include "noise/ensemble.h"

namespace heatwave {

/// All that the noise adds to the deterministic solution at the output times.
struct Fluctuation {
  Matrix variance;                      ///< Exact; time by probe.
  std::optional<Matrix> variance_field; ///< Exact; time by owned node.
  std::optional<Matrix> path;           ///< The first sample; time by owned node.
  Ensemble ensemble;                    ///< At the probes.
  bool is_linear =
      true; ///< If not, there is no exact variance, and the deterministic solution is not the mean.
};

/// Which of the optional parts to compute.
struct FluctuationParts {
  bool variance_field = false, path = false;
  /// If not empty, what path_at_probes() gives for every sample.
  std::vector<Values> known_paths{};
};

/// Collective. Throws InputError if the result does not exist, or cannot fit in memory.
void check_noise(const StochasticProblem &problem, const FluctuationParts &parts);

/// Collective. The samples of a nonlinear problem, each of which needs its own solve: for the
/// number of one, its values by time and probe. The problem must outlive the result.
std::function<Values(std::size_t)> path_at_probes(const StochasticProblem &problem);

/// Collective.
Fluctuation compute_fluctuation(const StochasticProblem &problem, const FluctuationParts &parts);

} // namespace heatwave
