#pragma once

#include "coupled/sampled_terms.h"
#include "coupled/shifted.h"
#include "coupled/stored_heat.h"

namespace heatwave {

class Supernodes;

/// The matrices that preconditioners are made from, and what follows from them for any slab and any
/// n. They are the system's, with the slopes of its nonlinear terms as they were on some slab.
class FrozenMatrices {
public:
  explicit FrozenMatrices(const SpatialSystem &system);

  /// Collective. Takes the slopes of the last linearisation, on a slab with this form. What was
  /// made from the old matrices must not be used again.
  void freeze(const SampledTerms &terms, const StoredHeat *stored, const SchurForm &form);

  /// Whether there are slopes, and their growth is safe on such a slab.
  bool suit(const SchurForm &form) const;

  /// What the slopes add to the stiffness on such a slab, roughly.
  double added_stiffness(const SchurForm &form) const;

  /// How often they have been frozen.
  unsigned int version() const { return n_frozen; }

  const Pencil &pencil() const { return own ? *own : system.pencil; }

  /// Collective. It is made at the first call.
  const Hierarchy &hierarchy();

  bool has_hierarchy() const { return own ? own_levels != nullptr : system.has_hierarchy(); }

  Values stiffness_ratios;
  Values masses; ///< The diagonal of M, or less where the density has fallen since the start.
  /// Of the magnitudes in M and in each K_j. Each row has a sum over each field's columns.
  std::vector<Values> row_sums;
  std::shared_ptr<const Supernodes> analysis;
  ShiftedFactor shifted;
  /// The iterations that each has taken against the cost model's, which knows no drift, no long
  /// thin cells and no contrasts.
  CostModel::Slowness slowness;
  double age = 0; ///< The solves that have begun since the slopes were frozen.

  std::set<std::string> announced; ///< The preconditioners that the log has named.

private:
  void sum_rows();
  void add_slopes(const SampledTerms &terms, double growth_share);

  const SpatialSystem &system;
  std::optional<Pencil> own;
  std::shared_ptr<const Hierarchy> own_levels;
  bool reshapes;       ///< A conductivity or a density is among the terms.
  Values growth_rates; ///< The most that the slopes take from each (K_j)_ii / M_ii.
  unsigned int n_frozen = 0;
};

} // namespace heatwave
