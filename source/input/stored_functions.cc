#include "input/stored_fields.h"

#include "base/text.h"
#include "mesh/mesh_file.h"
#include "time/basis.h"

#include <heatwave/base/errors.h>

#define BOOST_ALLOW_DEPRECATED_HEADERS
#include <boost/geometry/algorithms/distance.hpp>
#include <boost/geometry/geometries/box.hpp>
#include <boost/geometry/geometries/point.hpp>
#include <boost/geometry/index/rtree.hpp>
#include <boost/geometry/strategies/strategies.hpp>

#include <fmt/ranges.h>

// The arrays of a VTU file as functions of the place.
namespace heatwave {
namespace {

namespace geometry = boost::geometry;
using Corner = geometry::model::point<double, 3, geometry::cs::cartesian>;
using Box = geometry::model::box<Corner>;
using Entry = std::pair<Box, std::size_t>;
using Cell = StoredFields::Cell;

/// Two meshes of one curved body differ. A point may lie outside a cell by this share of it.
constexpr double margin = 0.25;
/// A point that is in no cell is looked for beside so many of the nearest.
constexpr unsigned int n_nearest = 12;
/// An enclosure looks at so many cells at most, and else takes the whole array's extent.
constexpr std::size_t most_enclosed = 200;

/// Finds the cell of a point, and the values of its shape functions there.
class Locator {
public:
  explicit Locator(std::shared_ptr<const StoredFields> stored) : fields(std::move(stored))
  {
    std::vector<Entry> entries;
    for (const Cell &cell : fields->cells) {
      std::array<Extent, 3> bounds;
      for (const std::size_t node : cell.nodes)
        for (std::size_t d = 0; d < 3; ++d)
          bounds[d].include(fields->points[node][d]);
      entries.emplace_back(box_of(bounds), entries.size());
      if (abscissas.count(cell.degree) == 0)
        abscissas[cell.degree] = lobatto(cell.degree + 1).points;
    }
    tree = {entries.begin(), entries.end()};
  }

  /// NaN outside the cells.
  double value(const Values &array, const Position &x)
  {
    if (!locate(x))
      return NAN;
    double sum = 0;
    for (std::size_t k = 0; k < shapes.size(); ++k)
      sum += shapes[k] * array[fields->cells[last].nodes[k]];
    return sum;
  }

  /// The roughness is the number of cells across the box.
  Enclosure enclose(const Values &array, Extent whole, const std::array<Extent, 3> &bounds)
  {
    const Box box = box_of(bounds);
    if (diagonal(box) == 0) {
      Extent at_point;
      at_point.include(value(array, {bounds[0].low, bounds[1].low, bounds[2].low}));
      return {at_point};
    }
    Enclosure result;
    std::size_t count = 0;
    for (auto entry = tree.qbegin(geometry::index::intersects(box)); entry != tree.qend();
         ++entry) {
      result.roughness = std::max(result.roughness, diagonal(box) / diagonal(entry->first));
      if (++count == most_enclosed)
        return {whole, result.roughness};
      for (const std::size_t node : fields->cells[entry->second].nodes)
        result.values.include(array[node]);
    }
    return count > 0 ? result : Enclosure{whole};
  }

  const std::shared_ptr<const StoredFields> fields;

private:
  static double diagonal(const Box &box)
  {
    return geometry::distance(box.min_corner(), box.max_corner());
  }

  Corner corner_of(const Position &x) const
  {
    return {x[0], fields->dimension > 1 ? x[1] : 0, fields->dimension > 2 ? x[2] : 0};
  }

  Box box_of(const std::array<Extent, 3> &x) const
  {
    return {corner_of({x[0].low, x[1].low, x[2].low}),
            corner_of({x[0].high, x[1].high, x[2].high})};
  }

  void find_shapes(const Cell &cell, const Position &unit)
  {
    const std::size_t dimension = fields->dimension;
    shapes.assign(cell.nodes.size(), 1);
    if (cell.is_simplex) {
      constexpr std::array<std::array<std::size_t, 2>, 6> edges{
          {{0, 1}, {1, 2}, {2, 0}, {0, 3}, {1, 3}, {2, 3}}};
      const std::array shares{1 - unit[0] - unit[1] - unit[2], unit[0], unit[1], unit[2]};
      for (std::size_t k = 0; k < shapes.size(); ++k)
        shapes[k] = k <= dimension ? shares.at(k) * (cell.degree == 1 ? 1 : 2 * shares.at(k) - 1)
                                   : 4 * shares.at(edges.at(k - dimension - 1)[0]) *
                                         shares.at(edges.at(k - dimension - 1)[1]);
      return;
    }
    const Values &s = abscissas.at(cell.degree);
    for (std::size_t d = 0, stride = 1; d < dimension; ++d, stride *= s.size())
      for (std::size_t i = 0; i < s.size(); ++i) {
        double factor = 1;
        for (std::size_t j = 0; j < s.size(); ++j)
          factor *= j == i ? 1 : (unit[d] - s[j]) / (s[i] - s[j]);
        for (std::size_t first = i * stride; first < shapes.size(); first += stride * s.size())
          std::for_each_n(&shapes[first], stride, [&](double &shape) { shape *= factor; });
      }
  }

  /// The image of a point of the reference cell, less x.
  Position offset(const Cell &cell, const Position &unit, const Position &x)
  {
    find_shapes(cell, unit);
    Position sum{};
    for (std::size_t k = 0; k < shapes.size(); ++k)
      for (std::size_t d = 0; d < fields->dimension; ++d)
        sum[d] += shapes[k] * (fields->points[cell.nodes[k]][d] - x[d]);
    return sum;
  }

  /// How far x lies outside a cell, by Newton's method. It leaves the shapes there.
  double excess(const Cell &cell, const Position &x)
  {
    constexpr int most_steps = 20;
    constexpr double shift = 1e-6, converged = 1e-9, far_outside = 2;
    const std::size_t dimension = fields->dimension;
    Position unit{};
    std::fill_n(unit.begin(), dimension, cell.is_simplex ? 0.25 : 0.5);
    double outside = 0, change = 1;
    for (int step = 0; step < most_steps && change > converged && outside < far_outside; ++step) {
      const Position miss = offset(cell, unit, x), from = unit;
      std::array<Position, 3> tangents{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
      for (std::size_t d = 0; d < dimension; ++d) {
        Position beside = from;
        beside[d] += shift;
        const Position other = offset(cell, beside, x);
        for (std::size_t c = 0; c < 3; ++c)
          tangents[d][c] = (other[c] - miss[c]) / shift;
      }
      outside = 0;
      for (std::size_t d = 0; d < dimension; ++d) { // Cramer's rule.
        std::array<Position, 3> replaced = tangents;
        replaced[d] = miss;
        unit[d] -= determinant(replaced) / determinant(tangents);
        outside = std::max(
            {outside, -unit[d], (cell.is_simplex ? unit[0] + unit[1] + unit[2] : unit[d]) - 1});
      }
      change = distance(unit, from);
    }
    find_shapes(cell, unit);
    return change <= converged ? outside : HUGE_VAL;
  }

  bool locate(const Position &x)
  {
    constexpr double inside = 1e-9;
    if (!std::isfinite(x[0] + x[1] + x[2]))
      return false;
    if (excess(fields->cells[last], x) <= inside)
      return true;
    double least = HUGE_VAL;
    const auto search = [&](const auto &predicate) {
      std::vector<Entry> found;
      tree.query(predicate, std::back_inserter(found));
      for (const Entry &entry : found)
        if (const double outside = excess(fields->cells[entry.second], x); outside < least) {
          std::tie(least, last) = std::pair(outside, entry.second);
          if (least <= inside)
            return true;
        }
      return false;
    };
    return search(geometry::index::intersects(corner_of(x))) ||
           search(geometry::index::nearest(corner_of(x), n_nearest)) ||
           excess(fields->cells[last], x) <= margin;
  }

  geometry::index::rtree<Entry, geometry::index::quadratic<16>> tree;
  std::map<std::size_t, Values> abscissas; ///< Of a cube's nodes, by the degree.
  std::size_t last = 0;                    ///< The cell of the last point.
  Values shapes;
};

Operation function_of(const std::string &name, const std::shared_ptr<Locator> &locator,
                      const Values &array)
{
  Operation operation{
      name, 3,
      [locator, &array](const std::array<const double *, 3> &x, std::size_t size, double *result) {
        for (std::size_t i = 0; i < size; ++i)
          result[i] = locator->value(array, {x[0][i], x[1][i], x[2][i]});
      }};
  operation.check = [=, &array](const Position &x) {
    if (std::isnan(locator->value(array, x)))
      throw InputError(
          fmt::format("Equation/Tables: {} has no value at ({:.6g}). Keep the point within its "
                      "mesh, as with if, min and max.",
                      name, fmt::join(x.begin(), x.begin() + locator->fields->dimension, ", ")));
  };
  operation.enclose = [locator, &array, whole = extent_of(array.data(), array.size())](
                          const std::array<Extent, 3> &box) {
    return locator->enclose(array, whole, box);
  };
  return operation;
}

} // namespace

Operations stored_functions(const std::string &name,
                            const std::shared_ptr<const StoredFields> &fields)
{
  const auto locator = std::make_shared<Locator>(fields);
  Operations functions;
  for (const auto &[label, array] : fields->arrays) {
    const std::string own =
        label == "u" || fields->arrays.size() == 1 ? name : name + '_' + as_identifier(label);
    Operation operation = function_of(own, locator, array);
    functions[own] = std::make_shared<Operation>(operation);
    while (static_cast<std::size_t>(--operation.n_arguments) >= fields->dimension)
      functions[fmt::format("{}/{}", own, operation.n_arguments)] =
          std::make_shared<Operation>(operation);
  }
  return functions;
}

} // namespace heatwave
