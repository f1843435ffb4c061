#include "study/measurements.h"

#include "base/text.h"
#include "output/table.h"

#include "base/times.h"

#include <heatwave/base/errors.h>

#include <fmt/ranges.h>

#include <cmath>

namespace heatwave {
namespace {

using Names = std::vector<std::string>;

std::size_t index_of(const Names &names, const std::string &name)
{
  return std::find(names.begin(), names.end(), name) - names.begin();
}

/// The table's columns under heatwave's names. A unit in brackets may follow each.
Names column_names(const DataTable &table, const Parameters &parameters)
{
  Names plain{"time", "x", "y", "z"}, integrals = parameters.output.integral_names();
  plain.resize(1 + parameters.dimension);
  plain.insert(plain.end(), {"value", "sigma"});
  const std::size_t width = table.rows[0].size();
  if (table.names.empty() && width + 1 == plain.size() && integrals.empty())
    return {plain.begin(), plain.end() - 1};
  Names names, known = plain;
  const Names at_points = parameters.point_columns();
  known.insert(known.end(), at_points.begin() + 1, at_points.end());
  known.insert(known.end(), integrals.begin(), integrals.end());
  for (std::size_t c = 0; c < std::min(width, table.names.size()); ++c) {
    if (table.is_text[c]) {
      names.push_back(fmt::format("text_{}", c + 1));
      continue;
    }
    std::string name(trim(table.names[c].substr(0, table.names[c].find_first_of("([/"))));
    if (index_of(known, name) == known.size())
      name = lower_case(name) == "t" ? "time" : lower_case(name);
    if ((index_of(known, name) == known.size() && name != "exact" && name != "error") ||
        index_of(names, name) < names.size())
      throw InputError(fmt::format("{} has the column {} twice, or it is unknown. Use {}.",
                                   table.source, quoted_excerpt(table.names[c]),
                                   fmt::join(known, ", ")));
    names.push_back(name);
  }
  if (index_of(names, "time") == names.size())
    throw InputError(fmt::format("{} has no header with a column time. Name its columns, from {}.",
                                 table.source, fmt::join(known, ", ")));
  return names;
}

} // namespace

Measurements::Measurements(const Parameters &parameters)
    : table(*parameters.fit.data), names(column_names(table, parameters))
{
  const Names integrals = parameters.output.integral_names(),
              at_points = parameters.point_columns();
  const auto has = [this](const std::string &name) { return index_of(names, name) < names.size(); };
  const auto is_at_points = [&](const std::string &name) {
    return index_of(at_points, name) < at_points.size();
  };
  const bool has_points = std::any_of(names.begin(), names.end(), is_at_points);
  has_sigma = has("sigma");
  const bool has_one_probe = !has("x") && parameters.output.probes.size() == 1;
  std::vector<Coordinates> places(table.rows.size(),
                                  has_one_probe ? parameters.output.probes[0] : Coordinates());
  Values moments;
  for (std::size_t r = 0; r < table.rows.size(); ++r) {
    const auto field = [&](const std::string &name) {
      if (!has(name) || std::isnan(table.rows[r][index_of(names, name)]))
        table.reject(r, fmt::format("it has no {}. Give one.", name));
      return table.rows[r][index_of(names, name)];
    };
    const double t = field("time"), sigma = has_sigma ? field("sigma") : 1;
    if (t < 0 || is_earlier(parameters.end_time, t))
      table.reject(
          r,
          fmt::format(
              "the time {} is not between 0 and the End time, {}. Raise that, or remove the row.",
              t, parameters.end_time));
    if (sigma <= 0)
      table.reject(r, "sigma must be positive.");
    moments.push_back(std::min(t, parameters.end_time));
    for (int d = 0; d < parameters.dimension && has_points && !has_one_probe; ++d)
      places[r].at(d) = field(std::string(1, "xyz"[d]));
    for (std::size_t c = 0; c < names.size(); ++c)
      if ((is_at_points(names[c]) || index_of(integrals, names[c]) < integrals.size()) &&
          !std::isnan(table.rows[r][c])) {
        if (t == 0 &&
            index_of(integrals, names[c]) + parameters.output.fluxes.size() >= integrals.size() &&
            !is_at_points(names[c]))
          table.reject(r, "there is no flux at t = 0. Remove the value.");
        items.push_back({r, c, 0, 0, table.rows[r][c], sigma});
      }
  }
  if (items.size() <= parameters.fit.unknowns.size())
    throw InputError(
        fmt::format("{} has {} measured value(s), too few for {} unknown(s). Give more.",
                    table.source, items.size(), parameters.fit.unknowns.size()));

  sort_unique(times = moments);
  if (has_points)
    sort_unique(points = places);
  for (Item &item : items) {
    item.time = std::lower_bound(times.begin(), times.end(), moments[item.row]) - times.begin();
    const std::string &name = names[item.column];
    item.reading = is_at_points(name)
                       ? parameters.output.first_reading(index_of(at_points, name), points.size()) +
                             (std::lower_bound(points.begin(), points.end(), places[item.row]) -
                              points.begin())
                       : parameters.output.reading_of(index_of(integrals, name), points.size());
  }
}

void Measurements::write_residuals(const Communicator &comm, const Path &folder,
                                   const Values &model) const
{
  Names columns = names;
  std::map<std::size_t, std::size_t> added; // For each measured column, where its model's is.
  for (const Item &item : items)
    if (added.emplace(item.column, columns.size()).second) {
      const std::string prefix = names[item.column] == "value" ? "" : names[item.column] + "_";
      columns.insert(columns.end(), {prefix + "model", prefix + "residual"});
    }
  std::vector<Table::Row> rows;
  for (const Values &row : table.rows)
    rows.emplace_back(row.begin(), row.end()).resize(columns.size());
  for (std::size_t k = 0; k < items.size(); ++k) {
    rows[items[k].row][added[items[k].column]] = model[k];
    rows[items[k].row][added[items[k].column] + 1] = items[k].value - model[k];
  }
  Table file(comm, folder / "residuals.csv", columns);
  file.start();
  file.append(rows);
}

} // namespace heatwave
