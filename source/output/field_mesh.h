#pragma once

#include "base/values.h"

#include <cstdint>
#include <map>
#include <string>

namespace heatwave {

/// One rank's part of a mesh, cut into linear cells whose corners are the nodes. Both formats of
/// the field files encode it.
struct FieldMesh {
  Values points;                       ///< Three coordinates for each.
  std::vector<std::int32_t> corners;   ///< Of one cell after another.
  std::vector<std::int32_t> materials; ///< For each cell; none if all of the mesh has 0.
  int dimension = 0, corners_per_cell = 0;
  unsigned int degree = 1; ///< Of the elements, each of which was cut into a run of these cells.
};

/// Each field's values at the points of a FieldMesh, by the field's name.
using PointFields = std::map<std::string, Values>;

} // namespace heatwave
