#pragma once

#include "algebra/sparse.h"
#include "matrices/numbering.h"

#include <heatwave/evolution/matrices.h>

namespace heatwave {

/// A caller's constraints as u = C x + lift. The rows of x that are constrained stay 0.
struct Constraints {
  /// Collective. Throws InputError for constraints that do not fit the matrices, or are not closed.
  Constraints(const MatrixProblem &problem, const Numbering &numbering);

  /// Collective. C x, and C^T b.
  Values expand(const Values &x) const;
  Values condense(const Values &b) const;

  /// Collective. deal.II leaves an arbitrary diagonal entry in a row that it has condensed, which
  /// must not be condensed again. This sets it to 0, in any of the matrices. Throws InputError if
  /// such a row is inhomogeneous, since the columns that carry the lift are gone.
  void clear_condensed_rows(std::vector<SparseMatrix> &matrices) const;

  /// Collective. Whether K looks as MatrixTools::apply_boundary_values() leaves it, in a row that
  /// is free here.
  bool lack_a_boundary_value(const SparseMatrix &mass, const SparseMatrix &stiffness) const;

  SparseMatrix expansion; ///< C
  Values lift;
  std::vector<bool> is_constrained;
  std::vector<int> dirichlet_rows; ///< Those that depend on no other.
};

} // namespace heatwave
