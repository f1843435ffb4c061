#include "fit/named_columns.h"

#include "base/text.h"

#include <heatwave/base/errors.h>

#include <fmt/ranges.h>

namespace heatwave {
namespace {

using Names = std::vector<std::string>;

std::size_t index_of(const Names &names, const std::string &name)
{
  return std::find(names.begin(), names.end(), name) - names.begin();
}

} // namespace

Names column_names(const Parameters &parameters)
{
  const DataTable &table = *parameters.fit.data;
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

std::vector<Parameters::Data> named_columns(const Parameters &parameters)
{
  const DataTable &table = *parameters.fit.data;
  const Names names = column_names(parameters), at_points = parameters.point_columns(),
              integrals = parameters.output.integral_names();
  const auto has = [&](const std::string &name) { return index_of(names, name) < names.size(); };
  const auto column = [&](const std::string &name) {
    if (!has(name))
      table.reject(0, fmt::format("it has no {}. Give one.", name));
    return fmt::format("column({})", index_of(names, name) + 1);
  };
  std::vector<Parameters::Data> all;
  for (const std::string &name : names) {
    const bool is_at_points = index_of(at_points, name) < at_points.size();
    if (!is_at_points && index_of(integrals, name) == integrals.size())
      continue;
    Parameters::Data &data = all.emplace_back();
    data.table = &table;
    data.time = column("time");
    data.value = column(name);
    data.sigma = has("sigma") ? column("sigma") : "";
    data.model = name;
    if (is_at_points && (has("x") || parameters.output.probes.size() != 1))
      for (int d = 0; d < parameters.dimension; ++d)
        data.place += (d > 0 ? ", " : "") + column(std::string(1, "xyz"[d]));
  }
  return all;
}

} // namespace heatwave
