#include "mesh/mesh_file.h"
#include "mesh/scanner.h"

#include <algorithm>

namespace heatwave {

MeshFile read_ucd(std::string_view content)
{

  const std::map<std::string_view, Shape> shapes{
      {"pt", Shape::point},           {"line", Shape::line},       {"tri", Shape::triangle},
      {"quad", Shape::quadrilateral}, {"tet", Shape::tetrahedron}, {"hex", Shape::hexahedron},
      {"prism", Shape::wedge},        {"pyr", Shape::pyramid}};

  Scanner in(content);
  while (in.peek().substr(0, 1) == "#")
    in.line();
  const std::size_t n_nodes = in.count(), n_elements = in.count();
  in.line();

  MeshFile mesh;
  for (std::size_t k = 0; k < n_nodes; ++k) {
    const long number = in.integer();
    mesh.add_node(number, in.point());
  }
  for (std::size_t k = 0; k < n_elements; ++k) {
    in.integer();
    const long group = in.integer();
    const std::string_view name = in.word();
    const auto shape = shapes.find(name);
    if (shape == shapes.end())
      in.unexpected("a cell type such as quad or hex", name);
    std::vector<long> corners = in.integers(topology(shape->second).n_corners);
    if (shape->second == Shape::pyramid) // Its apex comes first.
      std::rotate(corners.begin(), corners.begin() + 1, corners.end());
    mesh.add(shape->second, corners, {group});
  }
  return mesh;
}

} // namespace heatwave
