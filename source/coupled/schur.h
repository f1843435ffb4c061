#pragma once

#include "algebra/factor.h"
#include "algebra/preconditioner.h"

namespace heatwave {

/// The exact inverse for one term, and nearly so for several: back substitution through the real
/// Schur form of A, with one sparse complex factorisation for each pair of conjugate eigenvalues.
/// Diagonalising A instead would lose all digits by n = 32.
class Schur : public Preconditioner {
public:
  /// `analysis` keeps the pencil's supernodes for other forms.
  Schur(const Pencil &pencil, SchurForm form, int dimension,
        std::shared_ptr<const Supernodes> *analysis = nullptr);

  /// Whether it is made of ComplexCholesky factorisations, and not of MUMPS's.
  static bool is_serial(const Pencil &pencil, const SchurForm &form, const FactorCost &cost);

  void apply(const double *residual, double *correction) const override;

private:
  const Pencil &pencil;
  SchurForm form;
  std::vector<std::unique_ptr<ComplexFactor>> factors; ///< One for each block of the form.
};

} // namespace heatwave
