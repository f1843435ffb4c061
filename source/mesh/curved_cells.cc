#include "mesh/curved_cells.h"

#include <algorithm>
#include <cmath>

namespace heatwave {
namespace {

/// A node that is off by less than this share of its edge or face shows the rounding of the file's
/// digits.
constexpr double least_share = 1e-5;

Position difference(const Position &a, const Position &b, int dimension)
{
  Position result{};
  for (int d = 0; d < dimension; ++d)
    result[d] = a[d] - b[d];
  return result;
}

double norm(const Position &x)
{
  return std::hypot(x[0], x[1], x[2]);
}

/// From the evenly spaced points of an edge's chord to its nodes; none if it is straight.
std::vector<Position> bulges_of(const MeshFile &file, long a, long b, int dimension)
{
  const auto inner = file.edge_nodes.find(std::minmax(a, b));
  // Abaqus leaves a middle node out by the number 0.
  if (inner == file.edge_nodes.end() || file.nodes.count(inner->second[0]) == 0)
    return {};
  std::vector<long> nodes = inner->second;
  if (a > b)
    std::reverse(nodes.begin(), nodes.end());
  const Position chord = difference(file.position(b), file.position(a), dimension);
  std::vector<Position> bulges;
  bool is_curved = false;
  for (std::size_t k = 0; k < nodes.size(); ++k) {
    Position &bulge =
        bulges.emplace_back(difference(file.position(nodes[k]), file.position(a), dimension));
    for (std::size_t d = 0; d < 3; ++d)
      bulge[d] -= chord[d] * static_cast<double>(k + 1) / static_cast<double>(nodes.size() + 1);
    is_curved |= norm(bulge) > least_share * norm(chord);
  }
  return is_curved ? bulges : std::vector<Position>();
}

// The formats order the nodes inside the faces in many ways. So each place of a face's lattice
// takes the node that is nearest to where the edges alone would put it, the closest pairs first.
void add_face_bulges(const MeshFile &file, const MeshFile::Element &element, CellMaps::Cell &cell)
{
  std::vector<CellMaps::FaceNode> places = CellMaps::face_lattice(cell.shape, element.order);
  std::vector<Position> expected;
  std::vector<std::tuple<double, std::size_t, long>> pairs;
  for (const CellMaps::FaceNode &place : places) {
    expected.push_back(cell.position_of(place));
    for (const long node : element.face_nodes)
      if (file.nodes.count(node) > 0)
        pairs.emplace_back(norm(difference(file.position(node), expected.back(), 3)),
                           expected.size() - 1, node);
  }
  std::sort(pairs.begin(), pairs.end());
  const double size = norm(difference(cell.corners[1], cell.corners[0], 3));
  std::set<std::size_t> filled;
  std::set<long> taken;
  for (const auto &[distance, k, node] : pairs)
    if (filled.count(k) == 0 && taken.insert(node).second) {
      filled.insert(k);
      places[k].bulge = difference(file.position(node), expected[k], 3);
      if (distance > least_share * size)
        cell.face_nodes.push_back(places[k]);
    }
}

} // namespace

CellMaps::Cell shape_of(const MeshFile &file, const MeshFile::Element &element, int dimension)
{
  CellMaps::Cell cell{element.shape, {}};
  for (const long corner : element.corners)
    cell.corners.push_back(difference(file.position(corner), {}, dimension));
  for (const auto [a, b] : topology(element.shape).edges)
    cell.bulges.push_back(bulges_of(file, element.corners[a], element.corners[b], dimension));
  if (!element.face_nodes.empty())
    add_face_bulges(file, element, cell);
  return cell;
}

} // namespace heatwave
