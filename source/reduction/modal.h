#pragma once

#include "time/stepper.h"

namespace heatwave {

/// The equation on a few modes, y_k + lambda_k a * y_k = load_k: cheap to solve many times.
struct ModalSystem {
  Values eigenvalues;
  std::vector<Load> loads;
  Matrix samples; ///< The modes' values at some nodes.

  /// The largest nodal value of the function with these modal coefficients.
  double norm(const Values &coefficients) const { return max_abs(product(samples, coefficients)); }
};

/// Solves a ModalSystem slab after slab.
class ModalMarch {
public:
  ModalMarch(const Galerkin &galerkin, const ModalSystem &system, double end_time);

  /// The solution on the next slab, which need not be accepted.
  Piece solve(Interval slab);
  void accept(const Piece &solution);

  /// The norm of the last right-hand side.
  double load_norm() const;

  /// How far the solution starts from where the last one ended, beyond any jump of the data.
  Values jump(const Piece &solution) const;

private:
  const Galerkin &galerkin;
  const ModalSystem &system;
  Stepper stepper;
  Matrix b;
  Values last_value;
};

/// The lags over which a run with many small slabs may compress its history.
LagRange wide_lags(double end_time);

/// The value at t of a function given by consecutive pieces; at a joint, the limit from the left.
Values value_at(const std::vector<Piece> &pieces, double t);

} // namespace heatwave
