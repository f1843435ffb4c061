#pragma once

#include "algebra/sparse.h"

#include <deque>
#include <memory>

namespace heatwave {

struct SinglePencil;

/// Ever coarser pairs of M and K: by lower degrees on the same mesh, then by aggregation. They do
/// not depend on the slab, so one hierarchy serves a whole run.
class Hierarchy {
public:
  /// Collective. `by_degree` are the prolongators from ever lower degrees.
  Hierarchy(const Pencil &finest, int dimension, std::vector<SparseMatrix> by_degree);

  /// Collective. For a pencil that differs from the finest of `like` by reactions alone, so that
  /// the same prolongators serve.
  Hierarchy(const Pencil &finest, const Hierarchy &like);

  struct Level {
    const Pencil &pencil;
    Values stiffness_ratios;

    /// The largest eigenvalues of M and of K against their diagonals, which limit the damping.
    double mass_bound, stiffness_bound;

    /// That of M + s K, where s K_ii / M_ii is up to `stiffness`.
    double bound(double stiffness) const
    {
      return stiffness_bound + std::max(0., mass_bound - stiffness_bound) / (1 + 0.3 * stiffness);
    }

    /// The pencil in single precision, which is made at the first call.
    const SinglePencil &single() const;

    mutable std::shared_ptr<const SinglePencil> known_single = nullptr;
  };

  int dimension;
  std::vector<Level> levels;                                     ///< The finest first.
  std::vector<std::shared_ptr<const SparseMatrix>> prolongators; ///< To each level from the next.

private:
  void add_level(const Pencil &pencil);

  std::deque<Pencil> coarse_pencils;
};

/// Collective. P^T M P and each P^T K_j P.
Pencil galerkin_product(const Pencil &fine, const SparseMatrix &prolongator);

} // namespace heatwave
