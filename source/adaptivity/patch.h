#pragma once

#include "base/formula.h"
#include "base/position.h"

#include <heatwave/base/settings.h>

#include <functional>

namespace heatwave {

/// Weighted points in space.
struct PointSet {
  Arguments arguments(double material, double t, const FieldArrays &u = {}) const
  {
    return {weights.size(), {x[0].data(), x[1].data(), x[2].data()}, u, material, t};
  }

  void add(const Position &point, double weight);

  /// The weighted mean of the values that are finite.
  double mean(const Values &values) const;

  std::array<Values, 3> x;
  Values weights;
};

using Box = std::array<Extent, 3>;

/// Weighted points in the unit cube.
using CubeRule = std::vector<std::pair<Position, double>>;

/// The product of Gauss's or of Lobatto's rule with n points in each direction.
CubeRule gauss_cube(int dimension, std::size_t n);
CubeRule lobatto_cube(int dimension, std::size_t n);

/// A cell or a face as a polynomial image of the unit cube. A simplex is a collapsed cube.
struct Patch {
  static constexpr Box whole{{{0, 1}, {0, 1}, {0, 1}}};

  /// Adds the images of a rule's points on a part of the cube, with their shares of the body.
  void add_points(const Box &part, const CubeRule &rule, PointSet &points) const;

  /// A box in space around that part, less a hair, so that a jump along its rim stays outside.
  Box bounds(const Box &part) const;

  /// How much a function may hold on a part that a Gauss rule there would miss; 0 if it is smooth.
  /// The second argument is the part's measure.
  using Doubt = std::function<double(const Box &part, double measure)>;

  /// A rule on parts that are bisected, the most doubtful first, until no doubt is above
  /// `negligible` or there are `most_parts`.
  PointSet fine_rule(const Doubt &doubt, double negligible, std::size_t most_parts) const;

  int dimension = 0, degree = 1;
  Symmetry symmetry = Symmetry::none;
  std::vector<Position> nodes; ///< On an even lattice, with the first direction running fastest.
  double measure = 0;
  std::size_t cell = 0;                          ///< Among the owned ones.
  unsigned int material = 0, given_material = 0; ///< See RefinableMesh.
};

/// Some cells or faces, in runs of one material that are looked at together.
class Patches {
public:
  /// `rule` is how the solver samples them.
  Patches(std::vector<Patch> list, CubeRule rule);

  struct Run {
    std::size_t first, end;
    Box bounds;
    PointSet centres;
  };

  std::vector<Patch> list;
  CubeRule rule;
  std::vector<Run> runs;
};

} // namespace heatwave
