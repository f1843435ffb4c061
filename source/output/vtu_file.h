#pragma once

#include "output/field_mesh.h"

namespace heatwave {

/// Writes VTU files in double precision. deal.II's have single, which collapses the cells of a mesh
/// in map coordinates and blurs a small signal on a large offset.
class VtuFile {
public:
  explicit VtuFile(const FieldMesh &mesh);

  /// The file with these values at the points.
  std::string text(double time, const PointFields &fields) const;

private:
  unsigned int degree;
  std::string piece, geometry; ///< The same at every time.
};

/// The .pvtu file that joins the ranks' files.
std::string pvtu_record(const std::vector<std::string> &files,
                        const std::vector<std::string> &fields, bool has_materials);

} // namespace heatwave
