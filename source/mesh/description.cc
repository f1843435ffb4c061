#include "mesh/description.h"

#include "base/text.h"

#include <heatwave/base/errors.h>

#include <fmt/ranges.h>

namespace heatwave {

unsigned int MeshDescription::material_at(const Position &x, unsigned int given) const
{
  double value = 0;
  material->evaluate({1, {&x[0], &x[1], &x[2]}, {}, static_cast<double>(given)}, &value);
  if (!(value >= 0 && value < 1e9 && value == std::floor(value)))
    throw InputError(fmt::format("Mesh/Material: it is {} in the cell at x = {:.6g}. It must "
                                 "be a whole number from 0 on.",
                                 value, x[0]));
  return static_cast<unsigned int>(value);
}

std::set<unsigned int> BoundaryNames::ids(const std::string &entry, const std::string &name) const
{
  const std::string plain(trim(replace_all(name, "\"", "")));
  auto group = groups.find(plain);
  if (group == groups.end())
    group = std::find_if(groups.begin(), groups.end(),
                         [&](const auto &g) { return lower_case(g.first) == lower_case(plain); });
  if (group != groups.end()) {
    if (group->second.empty())
      throw InputError(fmt::format(
          "{}: {} is one group's name and another's number. Rename that group.", entry, plain));
    for (const unsigned int id : group->second)
      if (periodic_ids.count(id) > 0)
        throw InputError(
            fmt::format("{}: boundary {} is already periodic. Keep one condition.", entry, plain));
    return group->second;
  }

  std::set<unsigned int> all;
  std::vector<std::string> names;
  for (const auto &[known, ids] : groups) {
    std::set_difference(ids.begin(), ids.end(), periodic_ids.begin(), periodic_ids.end(),
                        std::inserter(all, all.end()));
    if (names.size() < 30)
      names.push_back(known);
  }
  if (lower_case(plain) != "all")
    throw InputError(fmt::format("{}: the mesh has no boundary {}. Use all, or one of: {}.", entry,
                                 quoted_excerpt(plain), fmt::join(names, ", ")));
  if (all.empty())
    throw InputError(entry + ": every boundary is periodic. Keep one condition.");
  return all;
}

} // namespace heatwave
