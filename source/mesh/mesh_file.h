#pragma once

#include <array>
#include <map>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

namespace heatwave {

/// What a mesh file says, in any format, before a triangulation is made of it.
///
/// The readers are the project's own because deal.II's reject much of what gmsh ordinarily saves,
/// know no simplices in most formats, and in Release do not check their input; and because gmsh's
/// library runs a file that it does not recognise as a script.
struct MeshFile {
  enum class Shape {
    point,
    line,
    triangle,
    quadrilateral,
    tetrahedron,
    hexahedron,
    wedge,
    pyramid
  };

  struct Element {
    Shape shape;
    std::vector<long> corners; ///< Node numbers, round the bottom face and then round the top.
    std::vector<long> groups;
  };

  /// Adds an element whose nodes begin with its corners.
  Element &add(Shape shape, std::vector<long> element_nodes, std::vector<long> groups = {});
  void add_node(long number, std::array<double, 3> position);

  std::unordered_map<long, std::array<double, 3>> nodes;
  std::vector<Element> elements;
  std::map<std::pair<int, long>, std::string> names; ///< Of the groups, by dimension and number.
  bool has_midside_nodes = false;
};

int dimension_of(MeshFile::Shape shape);
std::size_t n_corners(MeshFile::Shape shape);

/// Each of these throws InputError, without the file's name, for what it cannot read.
MeshFile read_gmsh(std::string_view content);
MeshFile read_ucd(std::string_view content);
MeshFile read_abaqus(std::string_view content);
MeshFile read_vtk(std::string_view content);
MeshFile read_unv(std::string_view content);

/// Reads a format by its name; "auto" tells it from the content.
MeshFile read_mesh(std::string_view content, const std::string &format);

} // namespace heatwave
