#pragma once

#include "time/fluxes.h"
#include "time/right_hand_side.h"

namespace heatwave {

/// The equation on a few modes, y_k + lambda_k a * y_k = load_k: cheap to solve many times.
struct ModalSystem {
  Values eigenvalues;
  std::vector<Load> loads; ///< With a row for each mode, and then one for each flux.
  Matrix samples;          ///< The modes' values at some nodes that are not fixed.

  /// The rows of M and K for the fluxes, on the modes.
  Matrix flux_mass{}, flux_stiffness{};

  /// The largest nodal value of the function with these modal coefficients.
  double norm(const Values &coefficients) const { return max_abs(product(samples, coefficients)); }
};

/// Solves a ModalSystem slab after slab.
class ModalSolution {
public:
  ModalSolution(const GalerkinSet &galerkins, const ModalSystem &system, double end_time);

  /// The solution on the next slab, which need not be accepted.
  Piece solve(Interval slab);
  void accept(const Piece &solution);

  /// The norm of the last right-hand side.
  double load_norm() const;

  /// How far the solution starts from where the last one ended, beyond any jump of the data.
  Values jump(const Piece &solution) const;

  /// On the last accepted slab.
  const Piece &fluxes() const { return flux_rates.rates; }

private:
  const Galerkin &galerkin;
  const ModalSystem &system;
  RightHandSide right_hand_side;
  Matrix b, flux_loads;
  Values last_value;
  FluxRates flux_rates;
};

/// The lags over which a run with many small slabs may compress its history.
LagRange wide_lags(double end_time);

} // namespace heatwave
