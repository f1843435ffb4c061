#pragma once

#include "algebra/factor.h"
#include "algebra/supernodes.h"

namespace heatwave {

/// The factorisation L L^T of a real positive definite matrix, on rank 0. CHOLMOD computes L, and
/// the substitution is heatwave's.
class Cholesky final : public RealFactor {
public:
  /// Collective.
  Cholesky(const Pencil &pencil, int dimension, const Shifts &shifts);

  void factorise(const Shifts &shifts) override;
  void solve(Values &x) const override;
  void solve_columns(double *x, std::size_t n_rows, std::size_t width) const override;

private:
  Supernodes supernodes; ///< Not shared, because CHOLMOD keeps the values of L in them.
};

} // namespace heatwave
