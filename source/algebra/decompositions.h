#pragma once

#include "algebra/matrix.h"

#include <complex>

namespace heatwave {

/// The real Schur form A = Q R Q^T of a leading matrix, and further matrices in the same basis. R
/// is upper triangular but for 2 x 2 diagonal blocks [a b; c a] with b c < 0, one for each pair of
/// conjugate eigenvalues.
struct SchurForm {
  explicit SchurForm(const Matrix &matrix);

  /// Makes `matrix` the A_j with j = `term`. Its R_j is Q^T A_j Q, less what does not fit the form
  /// of R. That is little, since the matrices of two convolutions nearly commute.
  void insert_term(std::size_t term, const Matrix &matrix);

  void scale(double factor);

  /// The rows `first` to `first + size - 1` of R.
  struct Block {
    std::size_t first, size;
  };

  /// A diagonal block of each R_j acts on y1 + i stretch y2 as one complex number.
  double stretch(Block block) const;
  std::complex<double> eigenvalue(std::size_t term, Block block) const;

  /// The largest eigenvalue of sum of ratios[j] A_j, roughly.
  double stiffness(const Values &ratios) const { return dot(spectral_radii, ratios); }

  std::size_t size() const { return q.n_rows(); }

  std::vector<Matrix> a, r;
  Matrix q;
  std::vector<Block> blocks; ///< From the last to the first: the order of back substitution.
  Values spectral_radii;
  double widest_angle = 0; ///< The largest argument of an eigenvalue, in radians.

private:
  void note_spectrum(std::size_t term);

  std::size_t leading = 0;
};

/// That of a singular matrix is not finite.
Matrix inverse(Matrix a);

/// Eigenvalues in ascending order, and the eigenvectors as the rows of a matrix.
struct Eigenpairs {
  Values values;
  Matrix vectors;
};

Eigenpairs symmetric_eigenpairs(Matrix a);

/// Solves a x = lambda b x for symmetric a and positive definite b. The vectors are b-orthonormal.
Eigenpairs symmetric_eigenpairs(Matrix a, Matrix b);

} // namespace heatwave
