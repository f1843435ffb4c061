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

/// An edge's quadratic shape function, 4 N_a N_b / S. S sums N over the edge's ends and the
/// triangles beside it, which gives the serendipity function on every face.
double edge_function(const Topology &kind, const Weights &n, std::size_t a, std::size_t b)
{
  double sum = kind.n_corners == 3 ? 1 : n.at(a) + n.at(b);
  for (const auto &face : kind.faces)
    if (face.size() == 3 &&
        std::count(face.begin(), face.end(), a) + std::count(face.begin(), face.end(), b) == 2)
      sum += n.at(face[0] + face[1] + face[2] - a - b);
  return std::abs(sum) < 1e-13 ? 0 : 4 * n.at(a) * n.at(b) / sum;
}

/// Relative to the first corner, so that a far origin costs no digits.
Position offset_of(const CellMaps::Cell &cell, const Position &unit)
{
  const Topology &kind = topology(cell.shape);
  const Weights n = shape_functions(cell.shape, unit);
  Position x{};
  for (std::size_t c = 1; c < kind.n_corners; ++c)
    for (std::size_t d = 0; d < 3; ++d)
      x[d] += n.at(c) * (cell.corners[c][d] - cell.corners[0][d]);
  for (std::size_t e = 0; e < cell.bulges.size(); ++e) {
    const double weight = cell.bulges[e] == Position{}
                              ? 0
                              : edge_function(kind, n, kind.edges[e][0], kind.edges[e][1]);
    for (std::size_t d = 0; d < 3; ++d)
      x[d] += weight * cell.bulges[e][d];
  }
  return x;
}

/// The reference coordinates of x by Newton's method, if it is in the cell.
std::optional<Position> unit_point(const CellMaps::Cell &cell, const Position &x)
{
  constexpr double step = 1e-6, margin = 1e-6;
  constexpr int most_iterations = 30;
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

struct CellMaps::Index : geometry::index::rtree<Box, geometry::index::linear<16>> {
  using rtree::rtree;
};

CellMaps::CellMaps(std::vector<Cell> all) : cells(std::move(all))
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
      for (const Position &bulge : cell.bulges)
        room += std::abs(bulge[d]);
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
