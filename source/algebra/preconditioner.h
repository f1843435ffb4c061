#pragma once

#include "algebra/decompositions.h"
#include "algebra/sparse.h"

#include <memory>

namespace heatwave {

/// An approximate inverse of the operator X -> M X + sum of K_j X A_j^T on this rank's row-major N
/// x n arrays.
class Preconditioner {
public:
  virtual ~Preconditioner() = default;

  /// Collective. The two arrays do not overlap.
  virtual void apply(const double *residual, double *correction) const = 0;
};

using PreconditionerPointer = std::unique_ptr<Preconditioner>;

} // namespace heatwave
