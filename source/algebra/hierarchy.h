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
  /// Coarsening stops at so many rows, whose factorisation costs little beside the finer levels.
  static constexpr int coarsest_size = 400;

  /// Collective. `by_degree` are the prolongators from ever lower degrees. For several fields they
  /// must be all, since aggregation knows one field only.
  Hierarchy(const Pencil &finest, int dimension, std::vector<SparseMatrix> by_degree);

  /// Collective. For a pencil that differs from the finest of `like` by reactions alone, so that
  /// the same prolongators serve.
  Hierarchy(const Pencil &finest, const Hierarchy &like);

  struct Level {
    const Pencil &pencil;
    Values stiffness_ratios;

    /// The largest eigenvalue of D^-1 M and of D^-1 K, each with its own diagonal D. A sweep's
    /// damping is limited by the reciprocal.
    double mass_bound, stiffness_bound;

    /// Estimates the same for M + s K, where s K_ii / M_ii is up to `stiffness`.
    double bound(double stiffness) const
    {
      // M's larger bound fades as K takes over. At a rate of 1 it would follow M's share of the
      // diagonal; a lower one errs towards weaker, safer sweeps.
      constexpr double fading_rate = 0.3;
      return stiffness_bound +
             std::max(0., mass_bound - stiffness_bound) / (1 + fading_rate * stiffness);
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

/// Collective. The rows of `matrix` for every local index of `halo`, ghosts included.
SparseMatrix with_ghost_rows(const SparseMatrix &matrix, const Halo &halo);

/// Collective. P^T M P and each P^T K_j P.
Pencil galerkin_product(const Pencil &fine, const SparseMatrix &prolongator);

} // namespace heatwave
