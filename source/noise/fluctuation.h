#pragma once

#include "noise/ensemble.h"

namespace heatwave {

/// All that the noise adds to the deterministic solution at the output times.
struct Fluctuation {
  Matrix variance;                      ///< Exact; time by probe.
  std::optional<Matrix> variance_field; ///< Exact; time by owned node.
  std::optional<Matrix> path;           ///< The first sample; time by owned node.
  Ensemble ensemble;                    ///< At the probes.
};

/// Which of the optional parts to compute.
struct FluctuationParts {
  bool variance_field = false, path = false;
};

/// Collective. Throws InputError if the result cannot fit in memory.
void require_noise_memory(const StochasticProblem &problem, FluctuationParts parts);

/// Collective.
Fluctuation compute_fluctuation(const StochasticProblem &problem, FluctuationParts parts);

} // namespace heatwave
