#include "mesh/orientation.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace heatwave {
namespace {

using Corners = CellList::Corners;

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
    volumes.push_back(determinant(e));
  }
  return volumes;
}

[[noreturn]] void reject_cell(const CellList &list, const Corners &corners, const char *fault)
{
  const auto &x = list.vertices[corners[0]];
  throw InputError(fmt::format("the cell at ({:.6g}, {:.6g}, {:.6g}) {}. Mend the mesh there.",
                               x[0], x[1], x[2], fault));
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

} // namespace

Corners sorted(Corners corners)
{
  std::sort(corners.begin(), corners.end());
  return corners;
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

std::map<Corners, std::size_t> outer_faces(const CellList &list)
{
  constexpr std::size_t none = -1;
  std::map<Corners, std::array<std::size_t, 2>> sides;
  for (std::size_t c = 0; c < list.cells.size(); ++c) {
    const Corners &corners = list.cells[c].corners;
    for (Corners &face : faces_of(corners, list.is_simplex)) {
      if (face.size() > 2)
        std::rotate(face.begin(), std::min_element(face.begin(), face.end()), face.end());
      const bool side =
          face.size() == 1 ? face[0] == corners[0] : face[face.size() > 2 ? 1 : 0] < face.back();
      auto &cells = sides.try_emplace(sorted(face), std::array{none, none}).first->second;
      if (std::exchange(cells.at(side ? 1 : 0), c) != none)
        reject_cell(list, corners, "overlaps a neighbour");
    }
  }
  std::map<Corners, std::size_t> faces;
  for (const auto &[face, cells] : sides)
    if (cells[0] == none || cells[1] == none)
      faces.emplace_hint(faces.end(), face, std::min(cells[0], cells[1]));
  return faces;
}

} // namespace heatwave
