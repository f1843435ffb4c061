#include "mesh/interfaces.h"

#include <cfloat>

namespace heatwave {
namespace {

/// A vertex moves by at most this share of its cells. It is no round number, so that a thickness
/// that is fitted from a round one does not start where the number of cells changes.
constexpr double farthest_move = 0.23;

/// No cell is made that is shorter than this share of the one that it is cut from.
constexpr double thinnest = 1e-9;

/// Interval arithmetic cannot tell that some expressions are constant, such as x > x.
constexpr std::size_t most_bisections = 100'000;

/// Where the material changes in an interval, in ascending order.
Values changes_in(Extent whole, unsigned int given, const MeshDescription &description)
{
  Values changes;
  std::vector<Extent> open{whole};
  for (std::size_t count = 0; !open.empty() && count < most_bisections; ++count) {
    const Extent x = open.back();
    open.pop_back();
    const ArgumentBox box{{x, {0, 0}, {0, 0}}, {}, {0, 0}, static_cast<double>(given), true};
    if (description.material->enclose(box).values.width() == 0)
      continue;
    const double middle = (x.low + x.high) / 2;
    if (x.width() > 2 * DBL_EPSILON * std::max(x.size(), thinnest * whole.width()))
      open.insert(open.end(), {{middle, x.high}, {x.low, middle}});
    else if (description.material_at({x.low}, given) != description.material_at({x.high}, given))
      changes.push_back(middle);
  }
  return changes;
}

/// How far each vertex may move. Those on the boundary and between a file's materials stay.
Values allowed_moves(const CellList &list)
{
  Values moves(list.vertices.size(), HUGE_VAL);
  std::map<unsigned int, unsigned int> materials;
  for (const auto &[corners, material] : list.cells)
    for (const unsigned int v : corners) {
      const double length = list.vertices[corners[1]][0] - list.vertices[corners[0]][0];
      const bool is_fixed = list.boundary_ids.count({v}) > 0 ||
                            materials.emplace(v, material).first->second != material;
      moves[v] = std::min(moves[v], is_fixed ? 0 : farthest_move * length);
    }
  return moves;
}

} // namespace

void put_vertices_at_interfaces(CellList &list, const MeshDescription &description)
{
  Values moves = allowed_moves(list);
  const std::vector<Position> before = list.vertices;
  std::vector<Values> cuts;
  for (const auto &[corners, material] : list.cells) {
    Values &changes = cuts.emplace_back(
        changes_in({before[corners[0]][0], before[corners[1]][0]}, material, description));
    for (const unsigned int v : corners) {
      if (changes.empty())
        break;
      const double nearest = v == corners[0] ? changes.front() : changes.back();
      if (std::abs(nearest - before[v][0]) < moves[v]) {
        list.vertices[v][0] = nearest;
        moves[v] = 0;
      }
    }
  }

  std::vector<CellList::Cell> cells;
  for (std::size_t c = 0; c < cuts.size(); ++c) {
    const auto &[corners, material] = list.cells[c];
    const double least = thinnest * (before[corners[1]][0] - before[corners[0]][0]);
    unsigned int left = corners[0];
    for (const double x : cuts[c])
      if (x - list.vertices[left][0] > least && list.vertices[corners[1]][0] - x > least) {
        const auto added = static_cast<unsigned int>(list.vertices.size());
        list.vertices.push_back({x});
        cells.push_back({{left, added}, material});
        left = added;
      }
    cells.push_back({{left, corners[1]}, material});
  }
  list.cells = std::move(cells);
  list.follows_materials = true;
}

} // namespace heatwave
