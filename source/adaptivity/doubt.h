#pragma once

#include "adaptivity/patch.h"
#include "space/coefficient.h"

namespace heatwave {

/// A value for each field.
using FieldPoint = std::array<double, most_fields>;

/// A datum at one time and one value of each field, and where quadrature may miss something of it.
/// An expression is enclosed by interval arithmetic. A callable can only be sampled, by two rules.
struct SampledDatum {
  bool is_positive() const { return datum.range == Coefficient::Range::positive; }

  /// The values, which need not be finite.
  Values at(const PointSet &points, unsigned int material) const;

  /// Numbers that grow in proportion when the datum does.
  Values outline(const Patches &patches) const;

  /// For an expression: by how much it may vary unseen in a box in space, over some times.
  double doubt_in(const Box &bounds, unsigned int material, Extent times,
                  double smooth = smooth_on_cell) const;

  Patch::Doubt doubt(const Patch &patch, double smooth = smooth_on_part) const;

  /// The patches whose doubt is more than negligible.
  std::vector<std::size_t> doubtful(const Patches &patches, double negligible) const;

  /// Up to this Enclosure::roughness a cell's own rule is good to 1e-3, so that two degrees show
  /// the rest, and a part's rule to 1e-7.
  static constexpr double smooth_on_cell = 1.5, smooth_on_part = 0.5;

  const Coefficient &datum;
  double t;
  FieldPoint u;

private:
  FieldExtents box_of_u() const;
};

} // namespace heatwave
