#include "space/mesh_file/mesh_file.h"
#include "space/mesh_file/scanner.h"

#include "base/text.h"

#include <algorithm>

namespace heatwave {
namespace {

using Shape = MeshFile::Shape;
using Cells = std::vector<std::vector<long>>;

constexpr long pixel = 8, voxel = 11; // Their corners run along the axes, not round the faces.

const std::map<long, Shape> shapes{
    {1, Shape::point},          {3, Shape::line},           {21, Shape::line},
    {5, Shape::triangle},       {22, Shape::triangle},      {9, Shape::quadrilateral},
    {23, Shape::quadrilateral}, {28, Shape::quadrilateral}, {pixel, Shape::quadrilateral},
    {10, Shape::tetrahedron},   {24, Shape::tetrahedron},   {12, Shape::hexahedron},
    {25, Shape::hexahedron},    {29, Shape::hexahedron},    {voxel, Shape::hexahedron},
    {13, Shape::wedge},         {14, Shape::pyramid}};

Cells read_cells(Scanner &in)
{
  const std::size_t n_lists = in.count(), n_numbers = in.count();
  Cells cells;
  if (in.peek() != "OFFSETS") {
    for (std::size_t k = 0; k < n_lists; ++k)
      cells.push_back(in.integers(in.count()));
    return cells;
  }
  in.line();
  const std::vector<long> offsets = in.integers(n_lists);
  if (offsets.empty() || offsets[0] != 0 || !std::is_sorted(offsets.begin(), offsets.end()) ||
      static_cast<std::size_t>(offsets.back()) != n_numbers)
    in.fail("the cells' offsets do not add up. Save the mesh again.");
  in.skip_past("CONNECTIVITY");
  in.line();
  for (std::size_t k = 1; k < offsets.size(); ++k)
    cells.push_back(in.integers(offsets[k] - offsets[k - 1]));
  return cells;
}

void read_types(Scanner &in, Cells cells, MeshFile &mesh)
{
  if (in.count() != cells.size())
    in.fail("CELL_TYPES and CELLS differ in length. Save the mesh again.");
  for (std::vector<long> &nodes : cells) {
    const long type = in.integer();
    if (shapes.count(type) == 0)
      in.fail("VTK's cell type " + std::to_string(type) +
              " is not supported. Save linear or quadratic cells.");
    std::vector<long> &corners = mesh.add(shapes.at(type), std::move(nodes)).corners;
    for (std::size_t k = 2; k < corners.size() && (type == pixel || type == voxel); k += 4)
      std::swap(corners[k], corners[k + 1]);
  }
}

void read_groups(Scanner &in, MeshFile &mesh)
{
  in.line();
  if (in.peek() == "LOOKUP_TABLE")
    in.line();
  for (MeshFile::Element &element : mesh.elements)
    if (const double group = in.real(); group >= 0 && group < 4e9)
      element.groups = {static_cast<long>(group)};
}

} // namespace

MeshFile read_vtk(std::string_view content)
{
  Scanner in(content);
  in.line();
  in.line();
  if (lower_case(in.word()) != "ascii")
    in.fail("only VTK's legacy text format is supported. Save the mesh as ASCII.");
  in.word();
  if (in.word() != "UNSTRUCTURED_GRID")
    in.fail("the data set is not an UNSTRUCTURED_GRID. Convert it to one.");

  MeshFile mesh;
  Cells cells;
  bool in_cell_data = false;
  while (!in.at_end()) {
    const std::string_view word = in.word();
    if (word == "POINTS") {
      const auto n_points = static_cast<long>(in.count());
      in.word();
      for (long k = 0; k < n_points; ++k)
        mesh.add_node(k, in.point());
    } else if (word == "CELLS")
      cells = read_cells(in);
    else if (word == "CELL_TYPES") {
      read_types(in, cells, mesh);
      cells.clear();
    } else if (word == "CELL_DATA" || word == "POINT_DATA")
      in_cell_data = word == "CELL_DATA";
    else if (in_cell_data &&
             (word == "MaterialID" || word == "CellEntityIds" || word == "gmsh:physical"))
      read_groups(in, mesh);
  }
  return mesh;
}

} // namespace heatwave
