#pragma once

#include "base/matrix.h"

namespace heatwave {

/// The real Schur form A = Q R Q^T. R is upper triangular but for 2 x 2 diagonal blocks
/// [a b; c a] with b c < 0, one for each pair of conjugate eigenvalues.
struct SchurForm {
  explicit SchurForm(const Matrix &matrix);

  /// The rows `first` to `first + size - 1` of R.
  struct Block {
    std::size_t first, size;
  };

  Matrix a, q, r;
  std::vector<Block> blocks; ///< From the last to the first: the order of back substitution.
  double spectral_radius = 0;
  double widest_angle = 0; ///< The largest argument of an eigenvalue, in radians.
};

/// Eigenvalues in ascending order, and the eigenvectors as the rows of a matrix.
struct Eigenpairs {
  Values values;
  Matrix vectors;
};

Eigenpairs symmetric_eigenpairs(Matrix a);

/// Solves a x = lambda b x for symmetric a and positive definite b. The vectors are b-orthonormal.
Eigenpairs symmetric_eigenpairs(Matrix a, Matrix b);

} // namespace heatwave
