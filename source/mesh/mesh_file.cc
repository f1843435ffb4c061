#include "mesh/mesh_file.h"

#include "base/text.h"
#include "mesh/scanner.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace heatwave {
namespace {

bool is_netcdf(std::string_view content)
{
  return content.substr(0, 3) == "CDF" || content.substr(0, 4) == "\x89HDF";
}

std::string detect_format(std::string_view content)
{
  if (is_netcdf(content))
    return "exodus";
  Scanner scanner(content);
  if (scanner.at_end())
    throw InputError("it is empty. Save the mesh again.");
  const std::string_view first = scanner.word();
  if (first[0] == '$')
    return "gmsh";
  if (first[0] == '*')
    return "abaqus";
  if (first[0] == '<')
    return "vtu";
  if (first == "-1")
    return "unv";
  if (lower_case(content.substr(0, 40)).find("vtk datafile") != std::string::npos)
    return "vtk";
  // UCD has comments, and then a line of five counts.
  Scanner lines(content);
  while (lines.peek().substr(0, 1) == "#")
    lines.line();
  Scanner counts(lines.line());
  int n_counts = 0;
  while (!counts.at_end() && as_integer(counts.word()))
    ++n_counts;
  if (n_counts == 5)
    return "ucd";
  throw InputError(
      "it is not a gmsh, UCD, Abaqus, VTK, UNV or Exodus mesh. `meshio convert FILE "
      "mesh.vtk` makes one from most formats, and `gmsh -2` or `gmsh -3` from a .geo file.");
}

} // namespace

const Topology &topology(Shape shape)
{
  static const std::array<Topology, 8> all{
      {{0, 1, {}, {}},
       {1, 2, {{0, 1}}, {{0}, {1}}},
       {2, 3, {{0, 1}, {1, 2}, {2, 0}}, {{0, 1}, {1, 2}, {2, 0}}},
       {2, 4, {{0, 1}, {1, 2}, {2, 3}, {3, 0}}, {{0, 1}, {1, 2}, {2, 3}, {3, 0}}},
       {3,
        4,
        {{0, 1}, {1, 2}, {2, 0}, {0, 3}, {1, 3}, {2, 3}},
        {{0, 1, 2}, {0, 3, 1}, {1, 3, 2}, {2, 3, 0}}},
       {3,
        8,
        {{0, 1},
         {1, 2},
         {2, 3},
         {3, 0},
         {4, 5},
         {5, 6},
         {6, 7},
         {7, 4},
         {0, 4},
         {1, 5},
         {2, 6},
         {3, 7}},
        {{0, 1, 2, 3}, {4, 7, 6, 5}, {0, 4, 5, 1}, {1, 5, 6, 2}, {2, 6, 7, 3}, {3, 7, 4, 0}}},
       {3,
        6,
        {{0, 1}, {1, 2}, {2, 0}, {3, 4}, {4, 5}, {5, 3}, {0, 3}, {1, 4}, {2, 5}},
        {{0, 1, 2}, {3, 5, 4}, {0, 3, 4, 1}, {1, 4, 5, 2}, {2, 5, 3, 0}}},
       {3,
        5,
        {{0, 1}, {1, 2}, {2, 3}, {3, 0}, {0, 4}, {1, 4}, {2, 4}, {3, 4}},
        {{0, 1, 2, 3}, {0, 4, 1}, {1, 4, 2}, {2, 4, 3}, {3, 4, 0}}}}};
  return all.at(static_cast<std::size_t>(shape));
}

Shape face_shape(std::size_t n_corners)
{
  return static_cast<Shape>(n_corners - 1);
}

MeshFile::Element &MeshFile::add(Shape shape, std::vector<long> element_nodes,
                                 std::vector<long> groups, std::size_t order,
                                 const std::vector<Edges> &edge_orders)
{
  const Topology &kind = topology(shape);
  if (element_nodes.size() < kind.n_corners)
    throw InputError(
        fmt::format("an element has {} nodes where its type needs {}. Save the mesh again.",
                    element_nodes.size(), kind.n_corners));
  const long *corners = element_nodes.data(), *inner = corners + kind.n_corners,
             *end = corners + element_nodes.size();
  Element element{shape, {corners, inner}, std::move(groups)};
  if (order == 1 || element_nodes.size() < kind.n_corners + (order - 1) * kind.edges.size())
    return elements.emplace_back(std::move(element));

  const auto misfit = [&](const Edges &edges) {
    double sum = 0;
    for (std::size_t e = 0; e < edges.size(); ++e)
      for (const std::size_t corner : edges[e])
        sum += distance(position(inner[e * (order - 1)]), position(corners[corner]));
    return sum;
  };
  const auto best =
      std::min_element(edge_orders.begin(), edge_orders.end(),
                       [&](const Edges &a, const Edges &b) { return misfit(a) < misfit(b); });
  for (const auto [a, b] : edge_orders.empty() ? kind.edges : *best) {
    add_edge_nodes(corners[a], corners[b], {inner, inner + order - 1});
    inner += order - 1;
  }
  element.order = order;
  std::size_t n_in_faces = 0;
  for (const auto &face : kind.faces)
    n_in_faces += face.size() == 4   ? (order - 1) * (order - 1)
                  : face.size() == 3 ? (order - 1) * (order - 2) / 2
                                     : 0;
  if (static_cast<std::size_t>(end - inner) >= n_in_faces)
    element.face_nodes.assign(inner, inner + n_in_faces);
  return elements.emplace_back(std::move(element));
}

void MeshFile::drop_centre(std::vector<long> &element_nodes, std::size_t first,
                           std::size_t n_corners) const
{
  Position centre{};
  for (std::size_t c = 0; c < n_corners; ++c)
    for (std::size_t d = 0; d < 3; ++d)
      centre[d] += position(element_nodes[c])[d] / static_cast<double>(n_corners);
  element_nodes.erase(std::min_element(element_nodes.begin() + static_cast<std::ptrdiff_t>(first),
                                       element_nodes.end(), [&](long a, long b) {
                                         return distance(position(a), centre) <
                                                distance(position(b), centre);
                                       }));
}

const Position &MeshFile::position(long node) const
{
  const auto found = nodes.find(node);
  if (found == nodes.end())
    throw InputError("a cell uses a node that the file lacks. Save the mesh again.");
  return found->second;
}

void MeshFile::name_entities(int dimension)
{
  const auto is_of_dimension = [&](const Element &element) {
    return topology(element.shape).dimension == dimension;
  };
  if (std::any_of(elements.begin(), elements.end(),
                  [&](const Element &e) { return is_of_dimension(e) && !e.groups.empty(); }))
    return;
  for (Element &element : elements)
    if (is_of_dimension(element) && element.entity > 0) {
      element.groups = {element.entity};
      names[{dimension, element.entity}] =
          fmt::format("{}_{}", entity_kinds.at(dimension), element.entity);
    }
}

void MeshFile::add_edge_nodes(long a, long b, std::vector<long> inner)
{
  if (a > b)
    std::reverse(inner.begin(), inner.end());
  edge_nodes.emplace(std::minmax(a, b), std::move(inner));
}

void MeshFile::add_node(long number, Position position)
{
  for (const double x : position)
    if (!(std::abs(x) < 1e30))
      throw InputError(
          fmt::format("node {} has the coordinate {}. Save the mesh again.", number, x));
  if (!nodes.emplace(number, position).second)
    throw InputError(fmt::format("node {} is defined twice. Merge the parts into one mesh and save "
                                 "it again.",
                                 number));
}

void MeshFile::add_groups(const std::vector<NamedGroup> &groups)
{
  // One name may have elements of several dimensions, and has an id in each.
  std::map<std::pair<int, std::string>, long> ids;
  const auto key = [this](const NamedGroup &group, std::size_t element) {
    return std::pair(topology(elements[element].shape).dimension, group.name);
  };
  // First those that insist and get their wish, then all others.
  for (const bool is_first_round : {true, false})
    for (const NamedGroup &group : groups)
      for (const std::size_t element : group.elements) {
        const int dimension = key(group, element).first;
        long id = std::clamp(group.wanted_id, 0L, 1L << 40);
        if (ids.count(key(group, element)) > 0 ||
            (is_first_round && (!group.insists || names.count({dimension, id}) > 0)))
          continue;
        while (names.count({dimension, id}) > 0)
          ++id;
        names[{dimension, id}] = group.name;
        ids[key(group, element)] = id;
      }
  for (const NamedGroup &group : groups)
    for (const std::size_t element : group.elements)
      elements[element].groups.push_back(ids[key(group, element)]);
}

MeshFile read_mesh_file(std::string_view content, const std::string &format,
                        const ReadSibling &read_sibling)
{
  if (content.substr(0, 3) == "\xEF\xBB\xBF")
    content.remove_prefix(3);
  std::string with_line_feeds;
  if (!is_netcdf(content) && content.find('\r') < content.find('\n') &&
      content.substr(content.find('\r'), 3).find('\n') == std::string_view::npos &&
      content.find("<AppendedData") == std::string_view::npos)
    content = with_line_feeds = replace_all(content, "\r", "\n");
  const std::map<std::string, std::function<MeshFile(std::string_view)>> readers{
      {"gmsh", read_gmsh},
      {"ucd", read_ucd},
      {"abaqus", read_abaqus},
      {"vtk", read_vtk},
      {"unv", read_unv},
      {"exodus", read_exodus},
      {"vtu", [&](std::string_view text) { return read_vtu(text, read_sibling); }}};
  MeshFile file = readers.at(format == "auto" ? detect_format(content) : format)(content);
  file.collapse_repeated_corners();
  return file;
}

} // namespace heatwave
