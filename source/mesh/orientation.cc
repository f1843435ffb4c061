#include "space/mesh_file/cell_list.h"

#include "space/mesh_file/scanner.h"

#include "base/text.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace heatwave {
namespace {

using Corners = CellList::Corners;
using Shape = MeshFile::Shape;
constexpr long largest_id = 1'000'000'000;

Corners sorted(Corners corners)
{
  std::sort(corners.begin(), corners.end());
  return corners;
}

Shape only_shape(const MeshFile &file, int dimension)
{
  std::set<Shape> shapes;
  int highest = 0;
  for (const MeshFile::Element &element : file.elements) {
    highest = std::max(highest, dimension_of(element.shape));
    if (dimension_of(element.shape) == dimension)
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
  if (shapes.size() > 1 || *shapes.begin() > Shape::hexahedron)
    throw InputError(
        "mixed cells, wedges and pyramids are not supported. Mesh with one kind of cell: "
        "in gmsh, drop Recombine or set Mesh.SubdivisionAlgorithm.");
  return *shapes.begin();
}

/// The ids of an element's groups. A name such as "BoundaryID: 3" overrides the group's number, as
/// in deal.II, where other groups so named then carry no id.
std::vector<long> ids_of(const MeshFile &file, const MeshFile::Element &element,
                         const std::string &key)
{
  std::vector<long> ids;
  for (long id : element.groups) {
    if (const auto name = file.names.find({dimension_of(element.shape), id});
        name != file.names.end() && name->second.find("ID:") != std::string::npos) {
      id = -1;
      for (const std::string &part : split(name->second, ','))
        if (const auto sides = split(part, ':'); sides.size() == 2 && sides[0] == key)
          id = as_integer(sides[1]).value_or(-1);
    }
    if (id > largest_id)
      throw InputError(
          fmt::format("the id {} is above the limit of {}. Renumber the groups.", id, largest_id));
    if (id >= 0)
      ids.push_back(id);
  }
  return ids;
}

/// The volume spanned at each corner by its edges, as a fraction of the most that they could span.
std::vector<double> corner_volumes(const CellList &list, const Corners &corners, int dimension)
{
  std::vector<double> volumes;
  for (std::size_t c = 0; c < (list.is_simplex ? 1 : corners.size()); ++c) {
    std::array<std::array<double, 3>, 3> e{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
    for (int a = 0; a < dimension; ++a) {
      const std::size_t bit = 1U << a;
      const auto &from = list.vertices[corners[list.is_simplex ? 0 : c & ~bit]];
      const auto &to = list.vertices[corners[list.is_simplex ? a + 1 : c | bit]];
      const double length = std::hypot(to[0] - from[0], to[1] - from[1], to[2] - from[2]);
      for (int d = 0; d < dimension; ++d)
        e.at(a).at(d) = length > 1e-30 ? (to.at(d) - from.at(d)) / length : 0;
    }
    volumes.push_back(e[0][0] * (e[1][1] * e[2][2] - e[1][2] * e[2][1]) -
                      e[0][1] * (e[1][0] * e[2][2] - e[1][2] * e[2][0]) +
                      e[0][2] * (e[1][0] * e[2][1] - e[1][1] * e[2][0]));
  }
  return volumes;
}

[[noreturn]] void reject_cell(const CellList &list, const Corners &corners, const char *fault)
{
  const auto &x = list.vertices[corners[0]];
  throw InputError(fmt::format("the cell at ({:.6g}, {:.6g}, {:.6g}) {}. Mend the mesh there.",
                               x[0], x[1], x[2], fault));
}

void orient(const CellList &list, Corners &corners, int dimension)
{
  for (std::size_t k = 2; k < corners.size() && !list.is_simplex; k += 4)
    std::swap(corners[k], corners[k + 1]);
  const std::vector<double> volumes = corner_volumes(list, corners, dimension);
  const auto [least, most] = std::minmax_element(volumes.begin(), volumes.end());
  const Corners distinct = sorted(corners);
  if (std::max(*most, -*least) < 1e-12 ||
      std::adjacent_find(distinct.begin(), distinct.end()) != distinct.end())
    reject_cell(list, corners, "has no volume");
  if (std::min(*most, -*least) > 1e-6)
    reject_cell(list, corners, "is twisted or not convex");
  if (*most < -*least)
    for (std::size_t k = 0; k < (list.is_simplex ? 1 : corners.size()); k += 2)
      std::swap(corners[k], corners[k + 1]);
}

/// The faces of a cell, each with its corners in the order that its outward normal gives them.
std::vector<Corners> faces_of(const Corners &c, bool is_simplex)
{
  if (c.size() == 2)
    return {{c[0]}, {c[1]}};
  if (c.size() == 3)
    return {{c[0], c[1]}, {c[1], c[2]}, {c[2], c[0]}};
  if (is_simplex)
    return {{c[0], c[2], c[1]}, {c[0], c[1], c[3]}, {c[1], c[2], c[3]}, {c[2], c[0], c[3]}};
  if (c.size() == 4)
    return {{c[0], c[1]}, {c[1], c[3]}, {c[3], c[2]}, {c[2], c[0]}};
  return {{c[0], c[2], c[3], c[1]}, {c[4], c[5], c[7], c[6]}, {c[0], c[1], c[5], c[4]},
          {c[2], c[6], c[7], c[3]}, {c[0], c[4], c[6], c[2]}, {c[1], c[3], c[7], c[5]}};
}

/// The faces with one cell. Two cells on the same side of a face overlap, which is an error.
std::map<Corners, std::set<long>> outer_faces(const CellList &list)
{
  std::map<Corners, std::array<bool, 2>> sides;
  for (const CellList::Cell &cell : list.cells)
    for (Corners &face : faces_of(cell.corners, list.is_simplex)) {
      if (face.size() > 2)
        std::rotate(face.begin(), std::min_element(face.begin(), face.end()), face.end());
      const bool side = face.size() == 1 ? face[0] == cell.corners[0]
                                         : face[face.size() > 2 ? 1 : 0] < face.back();
      if (std::exchange(sides[sorted(face)].at(side ? 1 : 0), true))
        reject_cell(list, cell.corners, "overlaps a neighbour");
    }
  std::map<Corners, std::set<long>> faces;
  for (const auto &[face, taken] : sides)
    if (taken[0] != taken[1])
      faces.try_emplace(faces.end(), face);
  return faces;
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

void name_boundaries(const MeshFile &file, int dimension,
                     const std::map<Corners, std::set<long>> &faces, CellList &list)
{
  long next_id = 1;
  for (const auto &[face, ids] : faces)
    next_id = std::max(next_id, ids.empty() ? 0 : *ids.rbegin() + 1);
  std::map<std::set<long>, long> combined;
  for (const auto &[face, ids] : faces) {
    if (ids.size() > 1 && combined.emplace(ids, next_id).second)
      ++next_id;
    const auto id = static_cast<unsigned int>(ids.empty()       ? 0
                                              : ids.size() == 1 ? *ids.begin()
                                                                : combined[ids]);
    list.boundary_ids[face] = id;
    if (ids.empty())
      list.groups["0"].insert(id);
    for (const long group : ids) {
      list.groups[std::to_string(group)].insert(id);
      if (const auto name = file.names.find({dimension - 1, group});
          name != file.names.end() && name->second.find("ID:") == std::string::npos)
        list.groups[name->second].insert(id);
    }
  }
}

} // namespace

CellList::CellList(const MeshFile &file, int dimension)
{
  const Shape shape = only_shape(file, dimension);
  is_simplex = shape == Shape::triangle || shape == Shape::tetrahedron;

  // Format 2.2 repeats a cell for each further group that it is in; the first gives the material.
  std::unordered_map<long, unsigned int> vertex_of_node;
  std::set<Corners> seen;
  for (const MeshFile::Element &element : file.elements) {
    if (element.shape != shape)
      continue;
    Corners corners;
    for (const long node : element.corners) {
      if (file.nodes.count(node) == 0)
        throw InputError(
            fmt::format("a cell uses node {}, which the file lacks. Save the mesh again.", node));
      if (vertex_of_node.emplace(node, vertices.size()).second)
        vertices.push_back(file.nodes.at(node));
      corners.push_back(vertex_of_node[node]);
    }
    const std::vector<long> ids = ids_of(file, element, "MaterialID");
    if (seen.insert(sorted(corners)).second)
      cells.push_back({corners, static_cast<unsigned int>(ids.empty() ? 0 : ids[0])});
  }
  require_flat(*this, dimension);
  for (Cell &cell : cells)
    orient(*this, cell.corners, dimension);

  // Tagged faces inside the mesh, such as an interface between materials, are passed over.
  std::map<Corners, std::set<long>> faces = outer_faces(*this);
  for (const MeshFile::Element &element : file.elements) {
    if (dimension_of(element.shape) != dimension - 1)
      continue;
    Corners corners;
    for (const long node : element.corners)
      corners.push_back(vertex_of_node.count(node) > 0 ? vertex_of_node[node] : ~0U);
    if (const auto face = faces.find(sorted(corners)); face != faces.end())
      for (const long id : ids_of(file, element, "BoundaryID"))
        face->second.insert(id);
  }
  name_boundaries(file, dimension, faces, *this);
}

} // namespace heatwave
