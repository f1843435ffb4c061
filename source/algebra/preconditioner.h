#pragma once

#include "base/decompositions.h"
#include "space/sparse.h"

#include <memory>

namespace heatwave {

/// An approximate inverse of the operator X -> M X + K X A^T on this rank's row-major N x n arrays.
class Preconditioner {
public:
  virtual ~Preconditioner() = default;

  /// Collective. The two arrays do not overlap.
  virtual void apply(const double *residual, double *correction) const = 0;
};

using PreconditionerPointer = std::unique_ptr<Preconditioner>;

} // namespace heatwave
