#pragma once

#include "base/values.h"

#include <cstdint>
#include <map>
#include <string>

namespace heatwave {

/// One rank's part of a mesh, cut into linear cells whose corners are the nodes.
struct VtuMesh {
  Values points;                       ///< Three coordinates for each.
  std::vector<std::int32_t> corners;   ///< Of one cell after another.
  std::vector<std::int32_t> materials; ///< For each cell; none if all of the mesh has 0.
  int dimension = 0, corners_per_cell = 0;
};

/// Writes VTU files in double precision. deal.II's have single, which collapses the cells of a mesh
/// in map coordinates and blurs a small signal on a large offset.
class VtuFile {
public:
  explicit VtuFile(const VtuMesh &mesh);

  /// The file with these values at the points.
  std::string text(double time, const std::map<std::string, Values> &fields) const;

private:
  std::string piece, geometry; ///< The same at every time.
};

/// The .pvtu file that joins the ranks' files.
std::string pvtu_record(const std::vector<std::string> &files,
                        const std::vector<std::string> &fields, bool has_materials);

} // namespace heatwave
