#pragma once

#include "algebra/matrix.h"

#include <functional>
#include <optional>

namespace heatwave {

/// The least sum of squares of some residuals.
struct LeastSquares {
  /// None where they cannot be had.
  using Residuals = std::optional<Values>;
  std::function<Residuals(const Values &x)> residuals;
  /// The same at points that are a difference quotient's step from such an x.
  std::function<std::vector<Residuals>(const Values &x, const std::vector<Values> &points)>
      residuals_nearby;

  /// Called at the start, and after each step.
  std::function<void(const Values &x, const Values &residuals)> report = [](const Values &,
                                                                            const Values &) {};

  struct Variable {
    double start, lower, upper;
    /// A change by one unit changes the residuals by their size, or their slope by itself. This is
    /// a first guess, and the most that is safe to try.
    double unit, largest_unit;
  };

  std::vector<Variable> variables;
  double variation = 0; ///< The norm of what the data vary by.
  unsigned int most_iterations = 0;
  double precision = 0.01; ///< The share of a standard error to which the minimum is found.

  struct Minimum {
    Values x, residuals, units;
    unsigned int n_iterations = 0;
    bool has_converged = false;

    Matrix jacobian;
    std::vector<bool> is_rough; ///< No step gives a difference quotient that can be trusted.

    /// The inverse of J^T J. It is infinite for a variable that the residuals do not determine.
    Matrix covariance;

    /// How each variable moves with each residual: the least-squares inverse of J, on the
    /// directions that it determines.
    Matrix sensitivities;
  };

  /// By GSL's Levenberg-Marquardt method. There must be residuals at the start.
  Minimum solve() const;

  /// The same without the members from the Jacobian on, and with the steps of the start throughout.
  Minimum approach() const;
};

} // namespace heatwave
