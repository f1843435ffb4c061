#pragma once

#include "algebra/factor.h"

namespace heatwave {

/// The factorisation L L^T of a complex symmetric matrix, on rank 0. CHOLMOD has none, and MUMPS's
/// substitution takes six times as long as reading the factor does.
///
/// It does not pivot. That is safe if the K_j are positive semidefinite, and 1 and the shifts lie
/// in one half plane: e^(i phi) times the matrix then has a positive definite real part for some
/// phi.
class ComplexCholesky final : public ComplexFactor {
public:
  /// Collective.
  ComplexCholesky(std::shared_ptr<const Supernodes> supernodes, const Shifts &shifts);

  void factorise(const Shifts &shifts) override;
  void solve(std::vector<std::complex<double>> &x) const override;

private:
  std::shared_ptr<const Supernodes> supernodes;
  Values real, imaginary; ///< The blocks of L, with reciprocals on the diagonal.
};

} // namespace heatwave
