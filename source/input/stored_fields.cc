#include "input/stored_fields.h"

#include "mesh/vtk_cells.h"
#include "mesh/vtu_arrays.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>

#include <cmath>

namespace heatwave {
namespace {

using Cell = StoredFields::Cell;

/// VTK's linear cells by their types: the dimension, and the corners in a Cell's order.
const std::map<long, std::pair<std::size_t, std::vector<std::size_t>>> linear_types{
    {3, {1, {0, 1}}},
    {5, {2, {0, 1, 2}}},
    {8, {2, {0, 1, 2, 3}}},
    {9, {2, {0, 1, 3, 2}}},
    {10, {3, {0, 1, 2, 3}}},
    {11, {3, {0, 1, 2, 3, 4, 5, 6, 7}}},
    {12, {3, {0, 1, 3, 2, 4, 5, 7, 6}}}};

/// For each corner of the linear cells into which heatwave cuts an element, which node that is.
std::vector<std::size_t> cut_corners(std::size_t dimension, bool is_simplex, std::size_t degree)
{
  if (is_simplex && dimension == 2)
    return {0, 3, 5, 3, 1, 4, 5, 4, 2, 3, 4, 5};
  if (is_simplex)
    return {0, 4, 6, 7, 4, 1, 5, 8, 6, 5, 2, 9, 7, 8, 9, 3,
            4, 9, 6, 7, 4, 9, 7, 8, 4, 9, 8, 5, 4, 9, 5, 6};
  const std::size_t row = degree + 1, layer = row * row;
  std::vector<std::size_t> corners;
  for (std::size_t cell = 0; cell < static_cast<std::size_t>(std::pow(degree, dimension)); ++cell)
    for (std::size_t corner = 0; corner < std::size_t{1} << dimension; ++corner)
      corners.push_back(cell % degree + corner % 2 +
                        row * (cell / degree % degree + corner / 2 % 2) +
                        layer * (cell / degree / degree + corner / 4));
  return corners;
}

/// The elements that these cells were cut from; or the cells themselves if they do not fit, as
/// after a filter of ParaView's.
std::vector<Cell> joined(std::vector<Cell> linear, std::size_t dimension, std::size_t degree)
{
  constexpr std::size_t highest_degree = 10, unset = SIZE_MAX;
  const bool is_simplex = linear[0].is_simplex;
  if (degree < 2 || degree > (is_simplex ? 2 : highest_degree))
    return linear;
  const std::vector<std::size_t> corners = cut_corners(dimension, is_simplex, degree);
  const std::size_t width = linear[0].nodes.size(), count = corners.size() / width;
  if (linear.size() % count != 0)
    return linear;
  std::vector<Cell> elements(
      linear.size() / count,
      {is_simplex, degree,
       std::vector<std::size_t>(*std::max_element(corners.begin(), corners.end()) + 1, unset)});
  for (std::size_t c = 0; c < linear.size(); ++c)
    for (std::size_t k = 0; k < width; ++k) {
      std::size_t &node = elements[c / count].nodes[corners[c % count * width + k]];
      if (linear[c].nodes.size() != width || (node != unset && node != linear[c].nodes[k]))
        return linear;
      node = linear[c].nodes[k];
    }
  return elements;
}

void add_piece(const VtuDocument &document, const pugi::xml_node &piece, std::size_t degree,
               StoredFields &fields)
{
  const std::size_t first = fields.points.size();
  const Values x = document.numbers(piece.child("Points").child("DataArray"));
  for (std::size_t k = 0; k + 2 < x.size(); k += 3)
    fields.points.push_back({x[k], x[k + 1], x[k + 2]});
  const auto indices = [&](const char *name) {
    return as_indices(document.numbers(piece.child("Cells").find_child_by_attribute("Name", name)));
  };
  const std::vector<long> nodes = indices("connectivity"), types = indices("types");
  const std::string damaged = "its cells do not suit its points. Save it again.";
  std::vector<Cell> linear;
  std::size_t next = 0;
  for (const long type : types) {
    const auto known = linear_types.find(type);
    if (known == linear_types.end() ||
        (fields.dimension > 0 && fields.dimension != known->second.first))
      throw InputError(fmt::format("it has a cell of VTK's type {}. Keep linear simplices or cubes "
                                   "of one dimension, as with ParaView's Tetrahedralize.",
                                   type));
    const auto &[dimension, corners] = known->second;
    fields.dimension = dimension;
    Cell &cell = linear.emplace_back(Cell{dimension > 1 && corners.size() == dimension + 1, 1, {}});
    for (const std::size_t corner : corners) {
      if (next + corner >= nodes.size() || first + nodes[next + corner] >= fields.points.size())
        throw InputError(damaged);
      cell.nodes.push_back(first + nodes[next + corner]);
    }
    next += corners.size();
  }
  if (linear.empty())
    throw InputError(damaged);
  for (Cell &cell : joined(std::move(linear), fields.dimension, degree))
    fields.cells.push_back(std::move(cell));
  for (const pugi::xml_node &array : piece.child("PointData").children("DataArray"))
    if (array.attribute("NumberOfComponents").as_int(1) == 1 &&
        array.attribute("type").value() != std::string("String")) {
      const Values more = document.numbers(array);
      Values &values = fields.arrays[array.attribute("Name").value()];
      values.insert(values.end(), more.begin(), more.end());
    }
}

} // namespace

StoredFields::StoredFields(const Communicator &comm, const Path &path)
{
  std::error_code ignored;
  const bool is_directory =
      comm.any(comm.is_root() && std::filesystem::is_directory(path, ignored));
  if (is_directory &&
      comm.any(comm.is_root() && !std::filesystem::exists(path / "solution.pvd", ignored)))
    throw InputError(
        "it has no solution.pvd. Name the directory of a run with Output/Field format = vtu.");
  constexpr std::size_t most_summary_bytes = 10'000'000;
  if (is_directory &&
      comm.any(comm.is_root() && std::filesystem::exists(path / "summary.json", ignored)) &&
      read_for_all(comm, path / "summary.json", most_summary_bytes).find("\"converged\": false") !=
          std::string::npos)
    throw InputError(
        "its run has failed. Name its solution.pvd to use the last field all the same.");
  read(comm, is_directory ? path / "solution.pvd" : path, 0);
  for (auto array = arrays.begin(); array != arrays.end();)
    array = array->second.size() == points.size() ? std::next(array) : arrays.erase(array);
  if (arrays.empty() || cells.empty())
    throw InputError("it has no cells with an array of point data. Save one, as with ParaView's "
                     "Cell Data to Point Data.");
  if (!std::all_of(points.begin(), points.end(),
                   [](const Position &x) { return std::isfinite(x[0] + x[1] + x[2]); }))
    throw InputError("a point is not finite. Save it again.");
}

void StoredFields::read(const Communicator &comm, const Path &file, int depth)
{
  constexpr std::size_t most_bytes = 2'000'000'000;
  if (depth > 2)
    throw InputError("its files name each other. Save it as one .vtu file.");
  const std::string content = read_for_all(comm, file, most_bytes);
  checksum ^= heatwave::checksum(content);
  const VtuDocument document(content);
  if (const pugi::xml_node last = document.root().child("Collection").last_child())
    read(comm, file.parent_path() / last.attribute("file").value(), depth + 1);
  for (const pugi::xml_node &piece : document.root().child("PUnstructuredGrid").children("Piece"))
    read(comm, file.parent_path() / piece.attribute("Source").value(), depth + 1);
  const pugi::xml_node grid = document.root().child("UnstructuredGrid"),
                       degree = grid.child("FieldData").find_child_by_attribute("Name", "DEGREE");
  const std::vector<long> degrees =
      degree ? as_indices(document.numbers(degree)) : std::vector<long>();
  for (const pugi::xml_node &piece : grid.children("Piece"))
    if (piece.attribute("NumberOfCells").as_llong() > 0)
      add_piece(document, piece, degrees.empty() ? 1 : degrees[0], *this);
}

} // namespace heatwave
