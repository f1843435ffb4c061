#pragma once

#include "algebra/matrix.h"

#include <optional>

namespace heatwave {

/// The residuals of one series, in an order in which neighbours may have related errors.
struct ResidualSequence {
  /// Of each residual with the one before it.
  double autocorrelation() const;

  /// What noise like these residuals adds to the covariance of the variables. None unless they give
  /// evidence that they are correlated. See doc/fitting.md.
  std::optional<Matrix> covariance_if_correlated() const;

  Values residuals;
  std::vector<bool> follows; ///< False where a record begins, as that of another sensor does.
  Matrix jacobian;           ///< A row for each residual.
  Matrix sensitivities;      ///< Likewise: how each variable moves with it.
};

} // namespace heatwave
