#pragma once

#include "algebra/sparse.h"

namespace heatwave {

/// Collective. That of a square matrix.
SparseMatrix transposed(const SparseMatrix &matrix);

/// A square matrix times a factor, as a part of M (place 0) or of K_j (place 1 + j).
struct Summand {
  const SparseMatrix &matrix;
  std::size_t place;
  double factor;
};

/// Collective. The sums, on the union of all patterns and the diagonal.
Pencil pencil_of(const std::vector<Summand> &summands, std::size_t n_terms);

/// Collective. Whether two matrices on a pattern are the same but for the rounding of their
/// assembly.
bool are_equal(const Pattern &pattern, const Values &first, const Values &second);

/// The pencil without the entries at which M is 0, which are added to the diagonal. So the
/// components of a vector are parted, and each keeps its constants. A diagonal M parts nothing.
Pencil within_components(const Pencil &pencil);

} // namespace heatwave
