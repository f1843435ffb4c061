#pragma once

#include "algebra/sparse.h"

#include <memory>

namespace heatwave {

/// Eight numbers in single precision: one vector register.
struct alignas(32) Lanes {
  using Vector [[gnu::vector_size(32)]] = float;
  Vector values;
};

/// A pencil's entries in single precision, which halves the memory that a smoother reads. To fit
/// its range in any units, each row is divided by M_ii, and each K_j by its unit too.
struct SinglePencil {
  SinglePencil(const Pencil &pencil, const Values &stiffness_ratios);

  Values masses; ///< The M_ii.
  Values units;  ///< For each K_j the largest (K_j)_ii / M_ii, or 1 if that is 0.
  std::vector<float> mass;
  std::vector<std::vector<float>> stiffness;

  /// Rows whose (K_j)_ii / M_ii agree to a few percent form a group, with these rounded ratios.
  std::vector<int> groups;
  std::vector<Values> group_ratios;

  /// Uninitialised work space of so many Lanes. All smoothers on this level share it, since only
  /// one cycle runs at a time.
  Lanes *room(std::size_t size) const;

private:
  mutable std::unique_ptr<Lanes[]> storage; // NOLINT(modernize-avoid-c-arrays)
  mutable std::size_t capacity = 0;
};

} // namespace heatwave
