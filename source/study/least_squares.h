#pragma once

#include "algebra/matrix.h"

#include <functional>
#include <optional>

namespace heatwave {

/// The least sum of squares of some residuals, over variables whose natural unit is 1.
struct LeastSquares {
  /// None where they cannot be had.
  using Residuals = std::optional<Values>;
  std::function<Residuals(const Values &x)> residuals;
  /// The same at points that are a difference quotient's step from the last such x.
  std::function<std::vector<Residuals>(const std::vector<Values> &points)> residuals_nearby;

  /// Called after each step.
  std::function<void(unsigned int iteration, const Values &x, const Values &residuals)> report;

  Values start, lower, upper;
  unsigned int most_iterations = 0;

  struct Minimum {
    Values x, residuals;
    std::vector<bool> is_on_bound;
    bool has_converged = false;

    /// The inverse of J^T J. It is infinite for a variable that the residuals do not determine.
    Matrix covariance;

    /// How each variable moves with each residual: the least-squares inverse of J, on the
    /// directions that it determines.
    Matrix sensitivities;
  };

  /// By GSL's Levenberg-Marquardt method. There must be residuals at the start.
  Minimum solve() const;
};

} // namespace heatwave
