#pragma once

#include "coupled/heat_content.h"
#include "space/spatial_system.h"
#include "time/galerkin.h"

namespace heatwave {

/// The left side of the fields whose density depends on the fields. It is their stored heat H, the
/// density's integral from g to u. M holds the part density(g) (u - g), and this is the rest, a
/// load that passes through no kernel. It is interpolated at Radau's points in time, or for the
/// integral formulation at Gauss's. So heat is conserved there, whatever lies between g and u.
///
/// H may be almost a step, which a tangent at u would jump across. So Newton's method has an anchor
/// at each point, at which it takes the tangent. On the way into a steep part, the anchor goes only
/// as far as the heat that the last tangent foresaw.
///
/// All members are collective, and all loads have the LoadRows.
class StoredHeat {
public:
  StoredHeat(const SpatialSystem &system, const Galerkin &galerkin);

  /// The next evaluation is of a new guess, and anchors there.
  void forget() { has_anchors = false; }

  /// Sets `load` for the solution with these coefficients, Dirichlet values included, and moves the
  /// anchors.
  void evaluate(const Matrix &u);

  /// How the tangents' load changes with the coefficients.
  Matrix derivative(View change) const;

  /// Adds to M the tangents' slopes, as their means over the slab.
  void add_mean_slopes(Pencil &pencil) const;

  Matrix load;
  Matrix tangent_load; ///< What the tangents have beyond `load`; empty if all anchors are at u.

private:
  /// One field on one chunk. The matrices have a row for each time and a column for each point.
  struct Patch {
    const QuadratureChunk &chunk;
    std::size_t capacity;
    Values start, start_density;
    Matrix anchors{}, heats{}, densities{};       ///< The last two are at the anchors.
    std::map<std::size_t, Matrix> cross_slopes{}; ///< Of H against the other fields that it uses.
  };

  /// The fields at a patch's points, with a row for each time of one field after another.
  Matrix interpolate(const Patch &patch, View nodal) const;
  void integrate(const Patch &patch, const Matrix &values, LoadSum &sum) const;
  static Matrix total(std::vector<LoadSum> &sums);
  std::vector<LoadSum> empty_sums() const;

  /// Fills in the heat at time q. Returns whether any anchor is not at u.
  bool move_anchors(Patch &patch, std::size_t q, const Arguments &at, double *heat);
  double place_with_heat(const Patch &patch, Arguments at, std::size_t k, Extent way, Extent heats,
                         double &heat);

  const SpatialSystem &system;
  std::vector<HeatContent> contents; ///< For each capacity.
  std::vector<Patch> patches;
  Matrix basis, projector; ///< From the coefficients to the values at the times, and back.
  bool has_anchors = false;
};

} // namespace heatwave
