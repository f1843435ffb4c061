#pragma once

#include "fit/least_squares.h"

#include <map>

namespace heatwave {

/// The residuals of a problem, each computed once, and their derivatives by difference quotients.
class Differences {
public:
  /// The step as a share of a variable's unit. The residuals are good to about its square.
  static constexpr double step = 1e-3;

  explicit Differences(const LeastSquares &problem);

  const LeastSquares::Residuals &at(const Values &x);

  /// Finds the units that suit x, and says whether any has changed.
  bool find_units(const Values &x);

  /// The derivatives by x_j / unit_j. A forward difference that was taken serves the central one.
  Matrix jacobian(const Values &x, bool is_central);

  Values units; ///< Powers of 2, so that x / unit * unit is x.
  std::vector<bool> is_rough;

private:
  /// None beyond the bounds.
  std::optional<Values> neighbour(const Values &x, std::size_t j, int side) const;
  /// Has the neighbours computed at once, which groups of ranks can share.
  void prepare(const Values &x, const std::vector<bool> &is_wanted, bool is_central);
  const LeastSquares::Residuals &beside(const Values &x, std::size_t j, int side);

  const LeastSquares &problem;
  const LeastSquares::Residuals none;
  Values centre;
  std::map<Values, LeastSquares::Residuals> known, nearby;
};

} // namespace heatwave
