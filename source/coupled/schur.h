#pragma once

#include "coupled/mumps.h"
#include "coupled/preconditioner.h"

namespace heatwave {

/// The exact inverse: back substitution through the real Schur form of A, with one sparse complex
/// factorisation for each pair of conjugate eigenvalues. Diagonalising A instead would lose all
/// digits by n = 32.
class Schur : public Preconditioner {
public:
  Schur(const Pencil &pencil, SchurForm form, int dimension);

  void apply(const double *residual, double *correction) const override;

  /// An estimate of the memory for n components, over all ranks.
  static double bytes(const FactorCost &cost, std::size_t n);

private:
  const Pencil &pencil;
  SchurForm form;
  std::vector<std::unique_ptr<Mumps<std::complex<double>>>> factors;
};

} // namespace heatwave
