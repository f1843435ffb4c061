#pragma once

#include "algebra/matrix.h"

namespace heatwave {

/// A dense matrix that may know its blocks of rows as Kronecker products of small ones, as the
/// shape functions of a hexahedron are at its quadrature points. It is then applied one direction
/// after another, which is called sum factorisation.
class KroneckerMatrix : public Matrix {
public:
  /// One for each direction, all of one shape. The index of the first runs fastest.
  using Factors = std::vector<Matrix>;

  KroneckerMatrix(Matrix dense = {}) : Matrix(std::move(dense)) {}

  explicit KroneckerMatrix(std::vector<Factors> blocks_of_rows);

  /// y = A x, where x and y have `width` columns.
  void apply(const double *x, std::size_t width, double *y) const;

  /// y = A^T x.
  void apply_transpose(const double *x, std::size_t width, double *y) const;

private:
  std::vector<Factors> blocks; ///< None where the dense product is the faster.
};

} // namespace heatwave
