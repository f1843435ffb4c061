#include "space/mesh_file/mesh_file.h"

#include "space/mesh_file/scanner.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>

#include <cmath>

namespace heatwave {
namespace {

std::string detect_format(std::string_view content)
{
  Scanner scanner(content);
  if (scanner.at_end())
    throw InputError("it is empty. Save the mesh again.");
  const std::string_view first = scanner.word();
  if (first[0] == '$')
    return "gmsh";
  if (first[0] == '*')
    return "abaqus";
  if (first == "-1")
    return "unv";
  if (content.substr(0, 40).find("vtk DataFile") != std::string_view::npos)
    return "vtk";
  if (first[0] == '#' || std::isdigit(static_cast<unsigned char>(first[0])) != 0)
    return "ucd";
  throw InputError(
      "it is not a gmsh, UCD, Abaqus, legacy VTK or UNV mesh. Export one of these; from "
      "a .geo file, `gmsh -2` or `gmsh -3` makes one.");
}

} // namespace

int dimension_of(MeshFile::Shape shape)
{
  constexpr std::array dimensions{0, 1, 2, 2, 3, 3, 3, 3};
  return dimensions.at(static_cast<std::size_t>(shape));
}

std::size_t n_corners(MeshFile::Shape shape)
{
  constexpr std::array counts{1, 2, 3, 4, 4, 8, 6, 5};
  return counts.at(static_cast<std::size_t>(shape));
}

MeshFile::Element &MeshFile::add(Shape shape, std::vector<long> element_nodes,
                                 std::vector<long> groups)
{
  if (element_nodes.size() < n_corners(shape))
    throw InputError(
        fmt::format("an element has {} nodes where its type needs {}. Save the mesh again.",
                    element_nodes.size(), n_corners(shape)));
  has_midside_nodes |= element_nodes.size() > n_corners(shape);
  element_nodes.resize(n_corners(shape));
  return elements.emplace_back(Element{shape, std::move(element_nodes), std::move(groups)});
}

void MeshFile::add_node(long number, std::array<double, 3> position)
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

MeshFile read_mesh(std::string_view content, const std::string &format)
{
  if (content.substr(0, 3) == "\xEF\xBB\xBF")
    content.remove_prefix(3);
  const std::map<std::string, MeshFile (*)(std::string_view)> readers{{"gmsh", read_gmsh},
                                                                      {"ucd", read_ucd},
                                                                      {"abaqus", read_abaqus},
                                                                      {"vtk", read_vtk},
                                                                      {"unv", read_unv}};
  return readers.at(format == "auto" ? detect_format(content) : format)(content);
}

} // namespace heatwave
