#pragma once

#include "algebra/sparse.h"

#include <complex>

namespace heatwave {

class Supernodes;

/// The factorisation L L^T of the complex symmetric M + sum of shifts[j] K_j, on rank 0.
///
/// It does not pivot, so the K_j must be positive semidefinite and the shifts lie in one half plane
/// with 1: a rotation then makes the real part positive definite. CHOLMOD has no such
/// factorisation, and MUMPS's substitution takes six times as long as reading the factor does.
class ComplexCholesky {
public:
  /// Collective. The supernodes must outlive it.
  ComplexCholesky(const Supernodes &supernodes, const std::vector<std::complex<double>> &shifts);

  /// Collective. Replaces a right-hand side by the solution.
  void solve(std::vector<std::complex<double>> &x) const;

private:
  const Supernodes &supernodes;
  Values real, imaginary; ///< The blocks of L, with reciprocals on the diagonal.
};

} // namespace heatwave
