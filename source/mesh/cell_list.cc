#include "mesh/cell_list.h"

#include "mesh/curved_cells.h"
#include "mesh/groups.h"
#include "mesh/orientation.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace heatwave {
namespace {

using Corners = CellList::Corners;

std::set<Shape> shapes_of_cells(const MeshFile &file, int dimension)
{
  std::set<Shape> shapes;
  int highest = 0;
  for (const MeshFile::Element &element : file.elements) {
    highest = std::max(highest, topology(element.shape).dimension);
    if (topology(element.shape).dimension == dimension)
      shapes.insert(element.shape);
  }
  if (highest == 0)
    throw InputError("it has no cells. Mesh the geometry before saving it.");
  if (highest > dimension)
    throw InputError(fmt::format("it has {0}D cells but Dimension is {1}. Set Dimension = {0}.",
                                 highest, dimension));
  if (highest < dimension)
    throw InputError(
        fmt::format("it has only {0}D cells but Dimension is {1}. Mesh the inside (gmsh "
                    "-{1}) and put it in a physical group too, or set Dimension = {0}.",
                    highest, dimension));
  return shapes;
}

void require_flat(const CellList &list, int dimension)
{
  std::array<double, 3> extent{};
  for (const auto &x : list.vertices)
    for (int d = 0; d < 3; ++d)
      extent.at(d) = std::max(extent.at(d), std::abs(x.at(d) - list.vertices[0].at(d)));
  for (int d = dimension; d < 3; ++d)
    if (extent.at(d) > 1e-9 * std::max(extent[0], extent[1]))
      throw InputError(
          dimension == 1
              ? "its cells leave the x axis. Put a 1D mesh on that axis, or mesh the surface."
              : "its cells leave the x-y plane, and surfaces are not supported. Mesh "
                "the volume and set Dimension = 3, or move the mesh into that plane.");
}

/// Splits cells and faces into simplices, each from its first corner in one order of all vertices,
/// so that neighbours agree. The order goes by position, so the numbering has no effect.
class Splitter {
public:
  explicit Splitter(const std::vector<Position> &vertices) : vertices(vertices) {}

  std::vector<Corners> operator()(Shape shape, const Corners &corners) const
  {
    const Topology &kind = topology(shape);
    if (corners.size() == static_cast<std::size_t>(kind.dimension) + 1)
      return {corners};
    const unsigned int apex = *std::min_element(
        corners.begin(), corners.end(), [this](auto a, auto b) { return height(a) < height(b); });
    std::vector<Corners> simplices;
    for (const auto &places : kind.faces) {
      Corners face;
      for (const std::size_t place : places)
        face.push_back(corners[place]);
      if (std::count(face.begin(), face.end(), apex) == 0)
        for (const Corners &base : (*this)(face_shape(face.size()), face))
          simplices.emplace_back(base).push_back(apex);
    }
    return simplices;
  }

private:
  /// Along a direction in which no two vertices of a regular grid are level.
  std::pair<double, unsigned int> height(unsigned int v) const
  {
    const Position &x = vertices[v], &origin = vertices[0];
    return {x[0] - origin[0] + 0.7548776662 * (x[1] - origin[1]) +
                0.5698402910 * (x[2] - origin[2]),
            v};
  }

  const std::vector<Position> &vertices;
};

/// Warns if there is another cell just outside a boundary face.
void warn_of_unjoined_parts(const CellMaps &all, const std::map<Corners, std::size_t> &faces,
                            CellList &list)
{
  constexpr double step = 1e-3; // Of the way from the cell's centre to the face's.
  const auto centre = [&](const Corners &corners) {
    Position x{};
    for (const unsigned int v : corners)
      for (std::size_t d = 0; d < 3; ++d)
        x[d] += list.vertices[v][d] / static_cast<double>(corners.size());
    return x;
  };
  for (const auto &[face, cell] : faces) {
    const Position on = centre(face), in = centre(list.cells[cell].corners);
    if (all.contains({on[0] + step * (on[0] - in[0]), on[1] + step * (on[1] - in[1]),
                      on[2] + step * (on[2] - in[2])}))
      return list.warnings.push_back(
          fmt::format("Mesh/File: cells touch at ({:.6g}, {:.6g}, {:.6g}) without sharing nodes, "
                      "so nothing flows between them. Unless that is a crack, merge the parts; in "
                      "gmsh, with Coherence or BooleanFragments.",
                      on[0], on[1], on[2]));
  }
}

/// Makes a CellList of a MeshFile.
class Builder {
public:
  Builder(const MeshFile &file, int dimension, CellList &list)
      : file(file), dimension(dimension), list(list), split(list.vertices)
  {
  }

  void add_cells()
  {
    const std::set<Shape> shapes = shapes_of_cells(file, dimension);
    const Shape shape = *shapes.begin();
    list.was_split = shapes.size() > 1 || shape > Shape::hexahedron;
    list.is_simplex = list.was_split || shape == Shape::triangle || shape == Shape::tetrahedron;

    // gmsh's format 2.2 repeats a cell for each further group that it is in.
    std::map<Corners, std::size_t> seen;
    std::vector<std::vector<long>> groups;
    for (const MeshFile::Element &element : file.elements)
      if (topology(element.shape).dimension == dimension) {
        const auto [entry, is_new] = seen.emplace(sorted(add_vertices(element)), originals.size());
        if (is_new)
          originals.push_back(&element);
        groups.resize(originals.size());
        for (const long id : ids_of(file, element, "MaterialID"))
          groups[entry->second].push_back(id);
      }
    require_flat(list, dimension);
    for (Position &x : list.vertices)
      std::fill(x.begin() + dimension, x.end(), 0.);

    const std::vector<unsigned int> materials = choose_materials(file, dimension, groups, list);
    for (std::size_t c = 0; c < originals.size(); ++c)
      for (Corners &corners : pieces(*originals[c])) {
        orient(list, corners, dimension);
        list.cells.push_back({corners, materials[c]});
      }
  }

  void add_boundaries()
  {
    const std::map<Corners, std::size_t> outer = outer_faces(list);
    std::map<Corners, FaceGroups> faces;
    for (const auto &face : outer)
      faces[face.first].node_sets = node_sets_with(face.first);
    std::set<long> on_boundary, inside;
    for (const MeshFile::Element &element : file.elements)
      if (topology(element.shape).dimension == dimension - 1)
        for (const Corners &corners : pieces(element))
          for (const long id : ids_of(file, element, "BoundaryID")) {
            const auto face = faces.find(sorted(corners));
            (face == faces.end() ? inside : on_boundary).insert(id);
            if (face != faces.end())
              face->second.ids.insert(id);
          }
    name_boundaries(file, dimension, faces, list);
    if (dimension == 3 && std::any_of(file.elements.begin(), file.elements.end(),
                                      [this](const MeshFile::Element &element) {
                                        return topology(element.shape).dimension == 2 &&
                                               pieces(element).empty();
                                      }))
      list.warnings.emplace_back("Mesh/File: some of its surfaces belong to no solid, and are left "
                                 "out. Mesh them as solids.");
    for (const long id : inside)
      if (id != 0 && on_boundary.count(id) > 0)
        list.warnings.push_back(fmt::format("Mesh/File: some faces of boundary {} lie inside the "
                                            "mesh. A condition holds only on those outside.",
                                            id));
    warn_of_unjoined_parts(CellMaps(straight_cells()), outer, list);
  }

  void add_curves()
  {
    if (file.edge_nodes.empty() || dimension == 1)
      return;
    std::vector<CellMaps::Cell> curved;
    for (const MeshFile::Element *element : originals)
      if (CellMaps::Cell cell = shape_of(file, *element, dimension); cell.is_curved()) {
        curved.push_back(std::move(cell));
        list.order = std::max(list.order, element->order);
      }
    if (!curved.empty())
      list.curves = std::make_shared<CellMaps>(std::move(curved));
  }

private:
  Corners add_vertices(const MeshFile::Element &element)
  {
    Corners corners;
    for (const long node : element.corners) {
      if (vertex_of_node.emplace(node, list.vertices.size()).second) {
        list.vertices.push_back(file.position(node));
        node_of_vertex.push_back(node);
      }
      corners.push_back(vertex_of_node[node]);
    }
    return corners;
  }

  /// The element as the list has it; nothing if it has a corner that no cell has.
  std::vector<Corners> pieces(const MeshFile::Element &element) const
  {
    Corners corners;
    for (const long node : element.corners)
      if (vertex_of_node.count(node) > 0)
        corners.push_back(vertex_of_node.at(node));
      else
        return {};
    return list.was_split ? split(element.shape, corners) : std::vector<Corners>{corners};
  }

  std::set<std::string> node_sets_with(const Corners &face) const
  {
    std::set<std::string> names;
    for (const auto &set : file.node_sets)
      if (std::all_of(face.begin(), face.end(),
                      [&](unsigned int v) { return set.second.count(node_of_vertex[v]) > 0; }))
        names.insert(set.first);
    return names;
  }

  /// The list's cells as straight ones.
  std::vector<CellMaps::Cell> straight_cells() const
  {
    const Shape simplex = dimension == 2 ? Shape::triangle : Shape::tetrahedron;
    std::vector<CellMaps::Cell> cells;
    for (const MeshFile::Element *element : originals)
      for (const Corners &corners : pieces(*element)) {
        cells.push_back({list.was_split ? simplex : element->shape, {}});
        for (const unsigned int v : corners)
          cells.back().corners.push_back(list.vertices[v]);
      }
    return cells;
  }

  const MeshFile &file;
  int dimension;
  CellList &list;
  Splitter split;
  std::unordered_map<long, unsigned int> vertex_of_node;
  std::vector<long> node_of_vertex;
  std::vector<const MeshFile::Element *> originals; ///< The file's cells, each once.
};

} // namespace

CellList::CellList(const MeshFile &file, int dimension) : is_axisymmetric(file.is_axisymmetric)
{
  for (const std::string &warning : file.warnings)
    warnings.push_back("Mesh/File: " + warning);
  Builder builder(file, dimension, *this);
  builder.add_cells();
  builder.add_boundaries();
  builder.add_curves();
}

} // namespace heatwave
