#include "mesh/vtk_cells.h"

#include "base/text.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>

namespace heatwave {
namespace {

constexpr long polygon = 7;
constexpr long pixel = 8, voxel = 11; // Their corners run along the axes, not round the faces.

const std::map<long, Shape> shapes{{1, Shape::point},
                                   {2, Shape::point},
                                   {3, Shape::line},
                                   {21, Shape::line},
                                   {5, Shape::triangle},
                                   {22, Shape::triangle},
                                   {34, Shape::triangle},
                                   {9, Shape::quadrilateral},
                                   {23, Shape::quadrilateral},
                                   {28, Shape::quadrilateral},
                                   {pixel, Shape::quadrilateral},
                                   {10, Shape::tetrahedron},
                                   {24, Shape::tetrahedron},
                                   {12, Shape::hexahedron},
                                   {25, Shape::hexahedron},
                                   {29, Shape::hexahedron},
                                   {voxel, Shape::hexahedron},
                                   {13, Shape::wedge},
                                   {26, Shape::wedge},
                                   {32, Shape::wedge},
                                   {14, Shape::pyramid},
                                   {27, Shape::pyramid}};

/// The cell arrays that give ids, as identifiers in lower case. The first that a file has is used.
const std::vector<std::string> id_arrays{
    "materialid",  "cellentityids", "gmsh_physical",   "material",  "mat_id",
    "materialids", "material_id",   "avsucd_material", "medit_ref", "tetgen_ref",
    "nastran_ref", "netgen_index",  "su2_tag",         "ugrid_ref"};

/// A Lagrange cell of any order: its shape, and the orders in which its edges may be listed.
struct Lagrange {
  Shape shape;
  std::vector<Edges> edges;
};

// VTK 9.1 exchanged the last two edges of the hexahedron.
const std::map<long, Lagrange> lagrange_cells{
    {68, {Shape::line, {}}},
    {69, {Shape::triangle, {}}},
    {70, {Shape::quadrilateral, {{{0, 1}, {1, 2}, {3, 2}, {0, 3}}}}},
    {71, {Shape::tetrahedron, {}}},
    {72,
     {Shape::hexahedron,
      {{{0, 1},
        {1, 2},
        {3, 2},
        {0, 3},
        {4, 5},
        {5, 6},
        {7, 6},
        {4, 7},
        {0, 4},
        {1, 5},
        {2, 6},
        {3, 7}},
       {{0, 1},
        {1, 2},
        {3, 2},
        {0, 3},
        {4, 5},
        {5, 6},
        {7, 6},
        {4, 7},
        {0, 4},
        {1, 5},
        {3, 7},
        {2, 6}}}}},
    {73, {Shape::wedge, {}}}};

std::size_t lagrange_order(Shape shape, std::size_t n_nodes)
{
  constexpr std::size_t highest_order = 10;
  const std::map<Shape, std::size_t> with_inner_nodes{
      {Shape::triangle, 7}, {Shape::tetrahedron, 15}, {Shape::wedge, 21}};
  if (with_inner_nodes.count(shape) > 0 && with_inner_nodes.at(shape) == n_nodes)
    return 2;
  for (std::size_t n = 2; n <= highest_order + 1; ++n) {
    const std::size_t triangle = n * (n + 1) / 2;
    const std::array counts{std::size_t{1},         n,         triangle,    n * n,
                            triangle * (n + 2) / 3, n * n * n, triangle * n};
    if (counts.at(static_cast<std::size_t>(shape)) == n_nodes)
      return n - 1;
  }
  throw InputError("a Lagrange cell's order differs between its directions, or is above 10. Save "
                   "cells of one order.");
}

} // namespace

void add_vtk_cell(MeshFile &mesh, long type, std::vector<long> nodes)
{
  if (const auto found = lagrange_cells.find(type); found != lagrange_cells.end()) {
    const auto &[shape, edges] = found->second;
    const std::size_t order = lagrange_order(shape, nodes.size());
    mesh.add(shape, std::move(nodes), {}, order, edges);
    return;
  }
  const bool is_small_polygon = type == polygon && (nodes.size() == 3 || nodes.size() == 4);
  if (shapes.count(type) == 0 && !is_small_polygon)
    throw InputError(fmt::format(
        "VTK's cell type {} is not supported. Save linear, quadratic or Lagrange cells.", type));
  for (std::size_t k = 2; k + 1 < nodes.size() && (type == pixel || type == voxel); k += 4)
    std::swap(nodes[k], nodes[k + 1]);
  const Shape shape = is_small_polygon ? face_shape(nodes.size()) : shapes.at(type);
  mesh.add(shape, std::move(nodes));
}

std::vector<long> as_indices(const Values &numbers)
{
  std::vector<long> whole;
  for (const double value : numbers) {
    if (!(value >= 0 && value < 1e15) || value != std::floor(value))
      throw InputError("the cells have a number that is no index. Save the mesh again.");
    whole.push_back(static_cast<long>(value));
  }
  return whole;
}

void CellArrays::add(const std::string &name, bool is_whole, const Values &values)
{
  Values &all = arrays[lower_case(as_identifier(name))];
  all.insert(all.end(), values.begin(), values.end());
  const bool is_uniform =
      std::adjacent_find(all.begin(), all.end(), std::not_equal_to<>()) == all.end();
  if (is_whole && !is_uniform && name != "gmsh:geometrical" && name != "ManifoldID")
    whole_arrays.push_back(name);
}

void CellArrays::choose_ids(MeshFile &mesh) const
{
  const auto name = std::find_if(id_arrays.begin(), id_arrays.end(), [&](const auto &known) {
    return arrays.count(known) > 0 && arrays.at(known).size() == mesh.elements.size();
  });
  if (name == id_arrays.end()) {
    if (!whole_arrays.empty())
      mesh.warnings.push_back("its cell array " + quoted_excerpt(whole_arrays.back()) +
                              " is not used. If it holds the materials, rename it MaterialID.");
    return;
  }
  const Values &ids = arrays.at(*name);
  for (std::size_t c = 0; c < ids.size(); ++c) {
    if (ids[c] != std::floor(ids[c]))
      throw InputError("the array of ids has a number that is not whole. Number the materials.");
    // deal.II writes its invalid id, and gmsh -1, for a cell in no group.
    if (ids[c] >= 0 && ids[c] < 4e9)
      mesh.elements[c].groups = {static_cast<long>(ids[c])};
  }
}

} // namespace heatwave
