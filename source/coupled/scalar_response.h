#pragma once

#include "algebra/preconditioner.h"
#include "space/spatial_system.h"
#include "time/kernel_profile.h"

namespace heatwave {

/// Solves (M + sum of s_j K_j) x = b, with s_j the integral of a_j up to some time: about what the
/// load b has become by then. It is for estimates. All members are collective.
class ScalarResponse {
public:
  /// Without `factorises` it is one multigrid cycle.
  ScalarResponse(const SpatialSystem &system, const Values &shifts, bool factorises);

  /// Each field's largest nodal value in x.
  Values operator()(const Values &load) const;

  /// The s_j for a time, cut so that a K that lets modes grow leaves the matrix definite.
  static Values shifts_for(const SpatialSystem &system, const std::vector<KernelProfile> &kernels,
                           double time);

private:
  const SpatialSystem &system;
  PreconditionerPointer solver;
};

} // namespace heatwave
