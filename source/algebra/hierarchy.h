#pragma once

#include "space/spatial_system.h"

#include <deque>

namespace heatwave {

/// Ever coarser pairs of M and K: by lower degrees on the same mesh, then by aggregation. They do
/// not depend on the slab, so one hierarchy serves a whole run.
class Hierarchy {
public:
  /// Collective.
  explicit Hierarchy(const SpatialSystem &system);

  struct Level {
    const Pencil &pencil;
    double stiffness_ratio;

    /// The largest eigenvalues of M and of K against their diagonals, which limit the damping.
    double mass_bound, stiffness_bound;
  };

  int dimension;
  std::vector<Level> levels;              ///< The finest first.
  std::vector<SparseMatrix> prolongators; ///< To each level but the last, from the next.

private:
  void add_level(const Pencil &pencil);

  std::deque<Pencil> coarse_pencils;
};

/// Collective. P^T M P and P^T K P.
Pencil galerkin_product(const Pencil &fine, const SparseMatrix &prolongator);

} // namespace heatwave
