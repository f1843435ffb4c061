#pragma once

#include "space/spatial_system.h"

namespace heatwave {

/// The matrix of a slab on FESystem(FE, n), with all its n^2 blocks. Its members are collective,
/// and work on this rank's row-major N x n arrays.
class AssembledMatrix {
public:
  virtual ~AssembledMatrix() = default;

  virtual void apply(const double *x, double *y) const = 0;

  /// Solves directly. The first call factorises.
  virtual void solve(const double *b, double *x) const = 0;
};

/// What the slabs are solved on: the matrices in space, and the way to their FESystem matrix.
struct CoupledSpace {
  const SpatialSystem &system;
  std::function<std::unique_ptr<AssembledMatrix>(const std::vector<Matrix> &a)> assemble;
};

} // namespace heatwave
