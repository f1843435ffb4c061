#pragma once

#include "base/position.h"

#include <array>
#include <functional>
#include <map>
#include <set>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

namespace heatwave {

/// The volume that three vectors span, with its sign.
inline double determinant(const std::array<Position, 3> &e)
{
  return e[0][0] * (e[1][1] * e[2][2] - e[1][2] * e[2][1]) -
         e[0][1] * (e[1][0] * e[2][2] - e[1][2] * e[2][0]) +
         e[0][2] * (e[1][0] * e[2][1] - e[1][1] * e[2][0]);
}

enum class Shape { point, line, triangle, quadrilateral, tetrahedron, hexahedron, wedge, pyramid };

using Edges = std::vector<std::array<std::size_t, 2>>;

/// Corners are numbered round the bottom face and then round the top, as in VTK.
struct Topology {
  int dimension;
  std::size_t n_corners;
  Edges edges;                                 ///< In the order of VTK's and Abaqus's nodes.
  std::vector<std::vector<std::size_t>> faces; ///< In Abaqus's order.
};

const Topology &topology(Shape shape);

/// The shape of a face with this many corners.
Shape face_shape(std::size_t n_corners);

/// What a mesh file says, in any format, before a triangulation is made of it.
///
/// The readers are the project's own because deal.II's reject much of what gmsh ordinarily saves,
/// know no simplices in most formats, and in Release do not check their input; and because gmsh's
/// library runs a file that it does not recognise as a script.
struct MeshFile {
  struct Element {
    Shape shape;
    std::vector<long> corners; ///< Node numbers.
    std::vector<long> groups;
    std::size_t order = 1;
    std::vector<long> face_nodes{}; ///< Those inside a solid's faces, in any order.
    long entity = 0;                ///< gmsh's point, curve, surface or volume.
  };

  /// Adds an element. Its nodes are its corners, those inside its edges and then those inside its
  /// faces, as far as it has them. Of several orders of the edges, the one that fits the nodes'
  /// places is taken; with none, the Topology's.
  Element &add(Shape shape, std::vector<long> element_nodes, std::vector<long> groups = {},
               std::size_t order = 2, const std::vector<Edges> &edge_orders = {});

  /// Of an element's nodes from `first` on, removes the one that is nearest to its centre.
  void drop_centre(std::vector<long> &element_nodes, std::size_t first,
                   std::size_t n_corners) const;

  /// Throws InputError if there is no such node.
  const Position &position(long node) const;

  /// Makes a hexahedron with repeated corners the wedge that it is, and so on.
  void collapse_repeated_corners();

  /// Where no element of this dimension is in a group, makes a group of each entity, named as in
  /// curve_3.
  void name_entities(int dimension);

  void add_node(long number, Position position);

  /// Gives the evenly spaced nodes inside the edge from a to b.
  void add_edge_nodes(long a, long b, std::vector<long> inner);

  /// A group that has a name, and perhaps a wish for its number.
  struct NamedGroup {
    std::string name;
    long wanted_id;
    bool insists; ///< Those that insist choose first.
    std::vector<std::size_t> elements;
  };

  /// Puts elements into groups, each with the wanted id or else the next free one.
  void add_groups(const std::vector<NamedGroup> &groups);

  std::unordered_map<long, Position> nodes;
  std::vector<Element> elements;
  std::map<std::pair<long, long>, std::vector<long>> edge_nodes; ///< From the lower end.
  std::map<std::pair<int, long>, std::string> names; ///< Of the groups, by dimension and number.
  std::map<std::string, std::set<long>> node_sets;   ///< They name the faces within them.
  std::map<std::string, std::set<std::size_t>> named_materials; ///< The elements of each.
  bool is_axisymmetric = false;
  std::vector<std::string> warnings;
};

/// The content of a file beside the one that is read.
using ReadSibling = std::function<std::string(const std::string &name)>;

/// Each of these throws InputError, without the file's name, for what it cannot read.
MeshFile read_gmsh(std::string_view content);
MeshFile read_ucd(std::string_view content);
MeshFile read_abaqus(std::string_view content);
MeshFile read_vtk(std::string_view content);
MeshFile read_unv(std::string_view content);
MeshFile read_exodus(std::string_view content);
MeshFile read_vtu(std::string_view content, const ReadSibling &read_sibling);

/// Reads a format by its name; "auto" tells it from the content.
MeshFile read_mesh_file(std::string_view content, const std::string &format,
                        const ReadSibling &read_sibling = {});

/// What gmsh calls its entities of each dimension.
inline constexpr std::array<const char *, 4> entity_kinds{"point", "curve", "surface", "volume"};

} // namespace heatwave
