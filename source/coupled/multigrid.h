#pragma once

#include "algebra/v_cycle.h"
#include "coupled/schur.h"

namespace heatwave {

/// A V-cycle on the coupled system. Every level is again M X + sum of K_j X A_j^T, gamma smooths
/// all n components at once, and Schur solves on the coarsest level.
class Multigrid : public Preconditioner {
public:
  Multigrid(const Hierarchy &hierarchy, const SchurForm &form);

  void apply(const double *residual, double *correction) const override;

private:
  mutable VCycle cycle; ///< It changes only its work space.
};

} // namespace heatwave
