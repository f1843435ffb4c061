#pragma once

#include "space/spatial_system.h"
#include "time/basis.h"

namespace heatwave {

/// Finds what a term does between the times at which it was sampled on a slab: a pulse in t, or a
/// window or a narrow peak in u.
///
/// Interval arithmetic encloses the term along the computed u(t), first for many points at once.
/// Where it is rough and its enclosure is wider than its samples, the slab is bisected for that
/// point. Only true values count, so an enclosure that is too wide costs time and no slabs.
/// A callable has no enclosure, and is sampled densely at a few points instead.
class ChangeDetector {
public:
  /// For samples at these fractions of each slab.
  explicit ChangeDetector(Values fractions);

  /// A patch on a slab. The first two matrices have a row for each time.
  struct Samples {
    const PointFunction::Patch &patch;
    Interval slab;
    /// `u` has one field after another, and is empty for a function that needs none.
    const Matrix &values, &u;
    /// These have a row for each point. The second holds the fields where the last slab ended, and
    /// is empty if that is not to count.
    const Matrix &u_coefficients, &u_before;
    std::size_t field = 0; ///< The one that the patch drives.
    double response = 0;   ///< The most that a value of 1 adds to u within the slab.
    double negligible = 0; ///< A change in the values that need not be found.
  };

  struct Change {
    std::size_t point;
    double mean;      ///< Over the slab, of the distance from the polynomial through the samples.
    bool is_surprise; ///< The samples give no fair picture of the term.
  };

  /// For a callable it looks at the given ascending times too.
  std::vector<Change> find(const Samples &samples, const Values &search_times) const;

private:
  class Search;

  Values fractions;
  Matrix interpolation; ///< From the samples to their polynomial's coefficients.
};

} // namespace heatwave
