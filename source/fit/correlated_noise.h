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

  Values residuals, times;
  std::vector<bool> follows; ///< False where a record begins, as that of another sensor does.
  Matrix jacobian;           ///< A row for each residual.
  Matrix sensitivities;      ///< Likewise: how each variable moves with it.
};

/// For each variable, the factor by which its variance grows because records share their noise at
/// equal times, as the channels of one instrument do. It is 1 without evidence of that.
Values widening_by_shared_noise(const std::vector<ResidualSequence> &sequences,
                                std::size_t n_variables);

} // namespace heatwave
