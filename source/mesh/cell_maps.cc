#include "mesh/cell_maps.h"

#define BOOST_ALLOW_DEPRECATED_HEADERS
#include <boost/geometry/geometries/box.hpp>
#include <boost/geometry/geometries/point.hpp>
#include <boost/geometry/index/rtree.hpp>
#include <boost/geometry/strategies/strategies.hpp>

#include <cmath>

namespace heatwave {
namespace {

namespace geometry = boost::geometry;
using Corner = geometry::model::point<double, 3, geometry::cs::cartesian>;
using Box = std::pair<geometry::model::box<Corner>, std::size_t>;
using Weights = std::array<double, 8>;

/// The corners' shape functions. They are all positive inside the cell, and only there.
Weights shape_functions(Shape shape, const Position &unit)
{
  const auto [r, s, t] = unit;
  const auto square = [](double a, double b, double factor) {
    return std::array{factor * (1 - a) * (1 - b), factor * a * (1 - b), factor * a * b,
                      factor * (1 - a) * b};
  };
  const auto low = square(r, s, 1 - t), high = square(r, s, t);
  switch (shape) {
  case Shape::line:
    return {1 - r, r};
  case Shape::triangle:
  case Shape::tetrahedron:
    return {1 - r - s - t, r, s, t};
  case Shape::wedge:
    return {(1 - r - s) * (1 - t), r * (1 - t), s * (1 - t), (1 - r - s) * t, r * t, s * t};
  case Shape::pyramid: {
    const double width = std::abs(1 - t) < 1e-14 ? 1e-14 : 1 - t;
    const auto base = square(r / width, s / width, 1 - t);
    return {base[0], base[1], base[2], base[3], t};
  }
  default:
    return {low[0], low[1], low[2], low[3], high[0], high[1], high[2], high[3]};
  }
}

/// Lagrange's polynomial that is 1 at k / order, and 0 at the other multiples from 0 to `last`.
double lagrange(std::size_t k, std::size_t last, std::size_t order, double s)
{
  double value = 1;
  for (std::size_t j = 0; j <= last; ++j)
    if (j != k)
      value *= (s * static_cast<double>(order) - static_cast<double>(j)) /
               (static_cast<double>(k) - static_cast<double>(j));
  return value;
}

/// The shape function of node k along the edge from a to b. With S the sum of N over the edge's
/// ends and the triangles beside it, the place along the edge is s = (1 + (N_b - N_a) / S) / 2, and
/// the function is the edge's own times N_a N_b / (S s (1 - s)). That is the serendipity one on
/// every face.
double edge_function(const Topology &kind, const Weights &n, std::size_t a, std::size_t b,
                     std::size_t k, std::size_t order)
{
  double sum = kind.n_corners == 3 ? 1 : n.at(a) + n.at(b);
  for (const auto &face : kind.faces)
    if (face.size() == 3 &&
        std::count(face.begin(), face.end(), a) + std::count(face.begin(), face.end(), b) == 2)
      sum += n.at(face[0] + face[1] + face[2] - a - b);
  if (std::abs(sum) < 1e-13)
    return 0;
  const auto p = static_cast<double>(order);
  const double s = (1 + (n.at(b) - n.at(a)) / sum) / 2, own = static_cast<double>(k) / p;
  // Less its factors for the ends, the polynomial is that of the inner nodes alone.
  return n.at(a) * n.at(b) / (sum * own * (1 - own)) * lagrange(k - 1, order - 2, order, s - 1 / p);
}

/// That of a node inside a face: the face's own, which fades into the cell as a polynomial.
/// Newton's method needs it to be smooth at the corners opposite.
double face_function(const Topology &kind, const Weights &n, const CellMaps::FaceNode &node)
{
  const auto &face = kind.faces[node.face];
  const std::size_t p = node.order, rest = p - node.i - node.j;
  if (face.size() == 3)
    return lagrange(rest, rest, p, n.at(face[0])) * lagrange(node.i, node.i, p, n.at(face[1])) *
           lagrange(node.j, node.j, p, n.at(face[2]));
  const double sum = n.at(face[0]) + n.at(face[1]) + n.at(face[2]) + n.at(face[3]);
  if (std::abs(sum) < 1e-13)
    return 0;
  const auto share = [&](std::size_t corner) { return n.at(face[corner]) / sum; };
  const double fading = kind.n_corners == 8 ? sum : std::pow(sum, p);
  return fading * lagrange(node.i, p, p, share(1) + share(2)) *
         lagrange(node.j, p, p, share(2) + share(3));
}

/// The point with these values of the corners' shape functions. It is relative to the first corner,
/// so that a far origin costs no digits.
Position offset_of(const CellMaps::Cell &cell, const Weights &n)
{
  const Topology &kind = topology(cell.shape);
  Position x{};
  const auto add = [&](double weight, const Position &term) {
    for (std::size_t d = 0; d < 3; ++d)
      x[d] += weight * term[d];
  };
  for (std::size_t c = 1; c < kind.n_corners; ++c)
    for (std::size_t d = 0; d < 3; ++d)
      x[d] += n.at(c) * (cell.corners[c][d] - cell.corners[0][d]);
  for (std::size_t e = 0; e < cell.bulges.size(); ++e)
    for (std::size_t k = 0; k < cell.bulges[e].size(); ++k)
      add(edge_function(kind, n, kind.edges[e][0], kind.edges[e][1], k + 1,
                        cell.bulges[e].size() + 1),
          cell.bulges[e][k]);
  for (const CellMaps::FaceNode &node : cell.face_nodes)
    add(face_function(kind, n, node), node.bulge);
  return x;
}

Position offset_of(const CellMaps::Cell &cell, const Position &unit)
{
  return offset_of(cell, shape_functions(cell.shape, unit));
}

/// The reference coordinates of x if it is a corner. Between two edges on one smooth curve the map
/// is singular, and Newton's method would find another root nearby.
std::optional<Position> unit_corner(const CellMaps::Cell &cell, const Position &x)
{
  const auto corner = std::find(cell.corners.begin(), cell.corners.end(), x);
  for (unsigned int bits = 0; bits < 8 && corner != cell.corners.end(); ++bits) {
    Position unit{};
    for (unsigned int d = 0; d < 3; ++d)
      unit[d] = (bits >> d) & 1U;
    if (shape_functions(cell.shape, unit).at(corner - cell.corners.begin()) == 1)
      return unit;
  }
  return std::nullopt;
}

/// The reference coordinates of x by Newton's method, if it is in the cell.
std::optional<Position> unit_point(const CellMaps::Cell &cell, const Position &x)
{
  constexpr double step = 1e-6, margin = 1e-6;
  constexpr int most_iterations = 30;
  if (const auto corner = unit_corner(cell, x))
    return corner;
  const auto dimension = static_cast<std::size_t>(topology(cell.shape).dimension);
  Position unit{};
  std::fill_n(unit.begin(), dimension, 0.3);
  for (int iteration = 0; iteration < most_iterations; ++iteration) {
    const Position here = offset_of(cell, unit);
    std::array<Position, 3> columns{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
    Position rest{};
    for (std::size_t a = 0; a < dimension; ++a) {
      Position moved = unit;
      moved[a] += step;
      const Position there = offset_of(cell, moved);
      for (std::size_t d = 0; d < dimension; ++d)
        columns[a][d] = (there[d] - here[d]) / step;
      rest[a] = x[a] - cell.corners[0][a] - here[a];
    }
    double change = 0;
    for (std::size_t a = 0; a < dimension; ++a) { // Cramer's rule.
      auto replaced = columns;
      replaced[a] = rest;
      const double correction = determinant(replaced) / determinant(columns);
      unit[a] += correction;
      change += std::abs(correction);
    }
    if (!(change < 100))
      break;
    if (change < 1e-11) {
      const Weights n = shape_functions(cell.shape, unit);
      return *std::min_element(n.begin(), n.end()) >= -margin ? std::optional(unit) : std::nullopt;
    }
  }
  return std::nullopt;
}

Position weighted_sum(const std::vector<Position> &points, const std::vector<double> &weights)
{
  Position sum = points[0];
  for (std::size_t k = 1; k < points.size(); ++k)
    for (std::size_t d = 0; d < 3; ++d)
      sum[d] += weights[k] * (points[k][d] - points[0][d]);
  return sum;
}

} // namespace

std::vector<CellMaps::FaceNode> CellMaps::face_lattice(Shape shape, std::size_t order)
{
  std::vector<FaceNode> lattice;
  const auto &faces = topology(shape).faces;
  for (std::size_t f = 0; f < faces.size(); ++f)
    for (std::size_t i = 1; i < order; ++i)
      for (std::size_t j = 1; j < (faces[f].size() == 4 ? order : order - i); ++j)
        lattice.push_back({f, order, i, j});
  return lattice;
}

bool CellMaps::Cell::is_curved() const
{
  return !face_nodes.empty() ||
         std::any_of(bulges.begin(), bulges.end(), [](const auto &edge) { return !edge.empty(); });
}

Position CellMaps::Cell::position_of(const FaceNode &node) const
{
  const auto &face = topology(shape).faces[node.face];
  const auto order = static_cast<double>(node.order);
  const Weights on_face =
      shape_functions(face_shape(face.size()),
                      {static_cast<double>(node.i) / order, static_cast<double>(node.j) / order});
  Weights n{};
  for (std::size_t c = 0; c < face.size(); ++c)
    n.at(face[c]) = on_face.at(c);
  const Position offset = offset_of(*this, n);
  return {corners[0][0] + offset[0], corners[0][1] + offset[1], corners[0][2] + offset[2]};
}

struct CellMaps::Index : geometry::index::rtree<Box, geometry::index::linear<16>> {
  using rtree::rtree;
};

CellMaps::CellMaps(std::vector<Cell> given) : cells(std::move(given))
{
  std::vector<Box> boxes;
  for (const Cell &cell : cells) {
    Position low = cell.corners[0], high = low;
    for (std::size_t d = 0; d < 3; ++d) {
      for (const Position &corner : cell.corners) {
        low[d] = std::min(low[d], corner[d]);
        high[d] = std::max(high[d], corner[d]);
      }
      double room = 1e-5 * (high[d] - low[d]);
      for (const std::vector<Position> &edge : cell.bulges)
        for (const Position &bulge : edge)
          room += std::abs(bulge[d]);
      for (const FaceNode &node : cell.face_nodes)
        room += std::abs(node.bulge[d]);
      low[d] -= room;
      high[d] += room;
    }
    boxes.push_back({{{low[0], low[1], low[2]}, {high[0], high[1], high[2]}}, boxes.size()});
  }
  index = std::make_unique<Index>(boxes);
}

CellMaps::~CellMaps() = default;

std::vector<std::size_t> CellMaps::cells_near(const Position &x) const
{
  std::vector<Box> boxes;
  index->query(geometry::index::intersects(Corner(x[0], x[1], x[2])), std::back_inserter(boxes));
  std::vector<std::size_t> near(boxes.size());
  std::transform(boxes.begin(), boxes.end(), near.begin(),
                 [](const Box &box) { return box.second; });
  return near;
}

bool CellMaps::contains(const Position &x) const
{
  const std::vector<std::size_t> near = cells_near(x);
  return std::any_of(near.begin(), near.end(),
                     [&](std::size_t c) { return unit_point(cells[c], x).has_value(); });
}

Position CellMaps::mean(const std::vector<Position> &points,
                        const std::vector<double> &weights) const
{
  for (const std::size_t c : cells_near(weighted_sum(points, weights))) {
    std::vector<Position> units;
    while (units.size() < points.size())
      if (const auto unit = unit_point(cells[c], points[units.size()]))
        units.push_back(*unit);
      else
        break;
    if (units.size() < points.size())
      continue;
    Position x = offset_of(cells[c], weighted_sum(units, weights));
    for (std::size_t d = 0; d < 3; ++d)
      x[d] += cells[c].corners[0][d];
    return x;
  }
  return weighted_sum(points, weights);
}

} // namespace heatwave
