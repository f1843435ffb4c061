#include "input/operations.h"

#include <heatwave/base/errors.h>

#include <fmt/ranges.h>

#include <cmath>
#include <numeric>
#include <utility>

// A table on a grid as a function. Each argument passes through a table of its own axis, which
// gives its index with a fraction. So the axes check the range and tell of the kinks, as any table
// does.
namespace heatwave {
namespace {

/// Coordinates that differ by less than this share of an axis are one.
constexpr double same_coordinate = 1e-9;
/// An enclosure looks at so many entries at most, and else takes the whole table's extent.
constexpr std::size_t most_enclosed = 4096;

using Indices = std::array<std::size_t, 3>;

struct Grid {
  std::size_t place(const Indices &index) const
  {
    return (index[2] * sizes[1] + index[1]) * sizes[0] + index[0];
  }

  double value(const std::array<double, 3> &index) const
  {
    if (std::isnan(index[0] + index[1] + index[2]))
      return NAN;
    double sum = 0;
    for (unsigned int corner = 0; corner < 1U << n_axes; ++corner) {
      Indices at{};
      double weight = 1;
      for (std::size_t d = 0; d < n_axes; ++d) {
        const std::size_t low = std::min(static_cast<std::size_t>(index[d]), sizes[d] - 2),
                          side = corner >> d & 1U;
        at[d] = low + side;
        weight *= 1 - std::abs(index[d] - static_cast<double>(at[d]));
      }
      sum += weight * values[place(at)];
    }
    return sum;
  }

  /// Its extremes lie at the ends of the box and at the entries inside.
  Extent enclose(const std::array<Extent, 3> &box) const
  {
    if ((box[0].width() + 2) * (box[1].width() + 2) * (box[2].width() + 2) > most_enclosed)
      return whole;
    std::array<Values, 3> stops;
    for (std::size_t d = 0; d < stops.size(); ++d) {
      stops[d] = {box[d].low};
      while (stops[d].back() < box[d].high)
        stops[d].push_back(std::min(box[d].high, std::floor(stops[d].back() + 1)));
    }
    Extent extent;
    for (const double k : stops[2])
      for (const double j : stops[1])
        for (const double i : stops[0])
          extent.include(value({i, j, k}));
    return extent;
  }

  std::size_t n_axes = 0;
  Indices sizes{1, 1, 1};
  Values values;
  Extent whole;
};

/// The distinct numbers in a column, ascending.
Values axis_of(const DataTable &table, std::size_t column)
{
  Values axis;
  for (const Values &row : table.rows)
    axis.push_back(row[column]);
  std::sort(axis.begin(), axis.end());
  const double near = same_coordinate * (axis.back() - axis.front());
  axis.erase(
      std::unique(axis.begin(), axis.end(), [&](double a, double b) { return b - a <= near; }),
      axis.end());
  if (axis.size() == 1)
    throw InputError(
        fmt::format("{}: column {} has one value only. Remove it.", table.source, column + 1));
  return axis;
}

} // namespace

std::shared_ptr<const Operation> grid_interpolation(const std::string &name, const DataTable &table)
{
  const std::vector<std::size_t> columns = table.numeric_columns();
  for (std::size_t r = 0; r < table.rows.size(); ++r)
    if (std::any_of(columns.begin(), columns.end(),
                    [&](std::size_t c) { return std::isnan(table.rows[r][c]); }))
      table.reject(r, "a number is missing. Give all of them, or keep two columns.");
  const auto grid = std::make_shared<Grid>();
  grid->n_axes = columns.size() - 1;
  std::vector<Values> axes;
  double n_entries = 1;
  for (std::size_t d = 0; d < grid->n_axes; ++d) {
    grid->sizes.at(d) = axes.emplace_back(axis_of(table, columns[d])).size();
    n_entries *= static_cast<double>(grid->sizes.at(d));
  }
  if (n_entries > static_cast<double>(table.rows.size()))
    throw InputError(
        fmt::format("{} has {} rows, which do not fill its grid of {}. Give every point of a grid, "
                    "or keep two columns for a function of one argument.",
                    table.source, table.rows.size(),
                    fmt::join(grid->sizes.begin(), grid->sizes.begin() + grid->n_axes, " x ")));
  grid->values.assign(static_cast<std::size_t>(n_entries), NAN);
  for (std::size_t r = 0; r < table.rows.size(); ++r) {
    Indices index{};
    for (std::size_t d = 0; d < axes.size(); ++d)
      index.at(d) = std::upper_bound(axes[d].begin(), axes[d].end(), table.rows[r][columns[d]]) -
                    axes[d].begin() - 1;
    if (!std::isnan(std::exchange(grid->values[grid->place(index)], table.rows[r][columns.back()])))
      table.reject(r, "this point of the grid is there twice. Keep one.");
  }
  grid->whole = extent_of(grid->values.data(), grid->values.size());

  Operation operation{
      name, static_cast<int>(axes.size()),
      [grid](const std::array<const double *, 3> &indices, std::size_t size, double *result) {
        for (std::size_t i = 0; i < size; ++i)
          result[i] =
              grid->value({indices[0][i], indices[1][i], grid->n_axes == 3 ? indices[2][i] : 0});
      }};
  operation.enclose = [grid](const std::array<Extent, 3> &box) {
    return Enclosure{grid->enclose(box)};
  };
  for (const Values &axis : axes) {
    Values indices(axis.size());
    std::iota(indices.begin(), indices.end(), 0);
    // An image's pixels reach half a step beyond their centres.
    const double margin = std::min(axis[1] - axis[0], axis.back() - axis[axis.size() - 2]) / 2;
    operation.axes.push_back(interpolation(name, axis, std::move(indices), margin));
  }
  return std::make_shared<Operation>(std::move(operation));
}

} // namespace heatwave
