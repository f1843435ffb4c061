#include "input/operations.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>

#include <cmath>

// A table as a function.
namespace heatwave {
namespace {

struct Rows {
  /// The argument's stretch. At a repeated argument it is the one after the step.
  std::size_t segment(double s) const
  {
    return std::upper_bound(x.begin() + 1, x.end() - 1, s) - x.begin() - 1;
  }

  bool is_outside(double s) const
  {
    const double room = margin + 1e-12 * std::max(std::abs(x.front()), std::abs(x.back()));
    return s < x.front() - room || s > x.back() + room;
  }

  /// Beyond the ends it keeps their values.
  double value(double s) const
  {
    if (s < x.front() || s >= x.back())
      return s < x.front() ? y.front() : y.back();
    const std::size_t k = segment(s);
    return y[k] + (y[k + 1] - y[k]) * ((s - x[k]) / (x[k + 1] - x[k]));
  }

  Values x, y;
  double margin = 0;
};

Rows rows_of(const DataTable &table)
{
  Rows rows;
  Values &x = rows.x;
  const std::vector<std::size_t> columns = table.numeric_columns();
  for (const Values &row : table.rows) {
    if (columns.size() != 2 || std::isnan(row[columns[0]] + row[columns[1]]))
      table.reject(x.size(),
                   "a function needs two numbers on each line. Keep two columns of them; with "
                   "decimal commas, separate them by semicolons.");
    const double s = row[columns[0]];
    if (!x.empty() && (s < x.back() || (x.size() > 1 && s == x[x.size() - 2])))
      table.reject(x.size(), fmt::format("{} does not come after {}. Sort the rows, and keep at "
                                         "most two for an argument, which make a step.",
                                         s, x.back()));
    x.push_back(s);
    rows.y.push_back(row[columns[1]]);
  }
  if (x.front() == x.back())
    table.reject(x.size() - 1, "there is only this argument. Give at least two.");
  return rows;
}

Operation operation_of(const std::string &name, const std::shared_ptr<const Rows> &rows,
                       bool holds_ends)
{
  Operation operation{
      name, 1,
      [=](const std::array<const double *, 3> &arguments, std::size_t size, double *result) {
        std::transform(arguments[0], arguments[0] + size, result, [&](double s) {
          return !holds_ends && rows->is_outside(s) ? NAN : rows->value(s);
        });
      }};
  operation.branch = [=](double s, double) {
    const bool is_held = holds_ends && rows->is_outside(s);
    return is_held ? std::copysign(HUGE_VAL, s - rows->x[0])
                   : static_cast<double>(rows->segment(s));
  };
  operation.inner_values = [=](Extent s, Extent) {
    Extent values;
    const Values &x = rows->x;
    for (auto row = std::lower_bound(x.begin(), x.end(), s.low); row != x.end() && *row <= s.high;
         ++row)
      values.include(rows->y[row - x.begin()]);
    return values;
  };
  return operation;
}

} // namespace

std::shared_ptr<const Operation> interpolation(const std::string &name, const DataTable &table)
{
  Rows rows = rows_of(table);
  return interpolation(name, std::move(rows.x), std::move(rows.y), 0);
}

std::shared_ptr<const Operation> interpolation(const std::string &name, Values x, Values y,
                                               double margin)
{
  const auto rows = std::make_shared<const Rows>(Rows{std::move(x), std::move(y), margin});
  Operation strict = operation_of(name, rows, false), holding = operation_of(name, rows, true);
  strict.check = [=](const std::array<double, 3> &arguments) {
    if (const double s = arguments[0]; rows->is_outside(s))
      throw InputError(
          fmt::format("Equation/Tables: {}({:.6g}) is asked for, and the table reaches from {} to "
                      "{}. Extend it, or limit the argument with min and max.",
                      name, s, rows->x.front(), rows->x.back()));
  };
  holding.covered = Extent{rows->x.front(), rows->x.back()};
  strict.of_solution = std::make_shared<Operation>(std::move(holding));
  return std::make_shared<Operation>(std::move(strict));
}

} // namespace heatwave
