#pragma once

#include "coupled/schur.h"
#include "coupled/smoother.h"

#include <optional>

namespace heatwave {

/// A V-cycle on the coupled system. Every level is again M X + sum of K_j X A_j^T, gamma smooths
/// all n components at once, and the coarsest level is solved exactly.
class Multigrid : public Preconditioner {
public:
  Multigrid(const Hierarchy &hierarchy, const SchurForm &form);

  void apply(const double *residual, double *correction) const override;

private:
  struct Level {
    Smoother smoother;
    Matrix coarse_residual, coarse_correction;
  };

  void cycle(std::size_t index, const double *b, double *x) const;

  const Hierarchy &hierarchy;

  mutable std::vector<Level> levels;
  std::optional<Schur> coarsest;
};

} // namespace heatwave
