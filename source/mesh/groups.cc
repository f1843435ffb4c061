#include "mesh/groups.h"

#include "base/text.h"
#include "mesh/scanner.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>

#include <algorithm>
#include <utility>

namespace heatwave {
namespace {

constexpr long largest_id = 1'000'000'000;

/// The ids in a name of deal.II's form, "BoundaryID: 3, ManifoldID: 1"; none for any other name.
std::map<std::string, long> ids_in_name(const std::string &name)
{
  std::map<std::string, long> ids;
  for (const std::string &part : split(name, ','))
    if (const auto sides = split(part, ':');
        sides.size() == 2 && as_integer(sides[1]) &&
        (sides[0] == "MaterialID" || sides[0] == "BoundaryID" || sides[0] == "ManifoldID"))
      ids[sides[0]] = *as_integer(sides[1]);
  return ids;
}

/// A group's name, unless it has none but ids.
std::optional<std::string> name_of(const MeshFile &file, int dimension, long id)
{
  const auto name = file.names.find({dimension, id});
  if (name == file.names.end() || !ids_in_name(name->second).empty())
    return std::nullopt;
  return name->second;
}

} // namespace

std::vector<long> ids_of(const MeshFile &file, const MeshFile::Element &element,
                         const std::string &key)
{
  std::vector<long> ids;
  for (long id : element.groups) {
    if (const auto name = file.names.find({topology(element.shape).dimension, id});
        name != file.names.end() && name->second.find("ID") != std::string::npos)
      if (auto given = ids_in_name(name->second); !given.empty())
        id = given.count(key) > 0 ? given[key] : -1;
    if (id > largest_id)
      throw InputError(
          fmt::format("the id {} is above the limit of {}. Renumber the groups.", id, largest_id));
    if (id >= 0)
      ids.push_back(id);
  }
  return ids;
}

std::vector<unsigned int> choose_materials(const MeshFile &file, int dimension,
                                           const std::vector<std::vector<long>> &groups_of_cells,
                                           CellList &list)
{
  std::map<long, std::size_t> sizes, n_won;
  for (const std::vector<long> &groups : groups_of_cells)
    for (const long id : std::set(groups.begin(), groups.end()))
      ++sizes[id];
  // A group of all cells says nothing, so it yields to any other.
  const auto is_part = [&](long id) { return sizes[id] < groups_of_cells.size(); };
  std::vector<unsigned int> materials;
  for (const std::vector<long> &groups : groups_of_cells) {
    const auto part = std::find_if(groups.begin(), groups.end(), is_part);
    const long id = part != groups.end() ? *part : groups.empty() ? 0 : groups[0];
    materials.push_back(static_cast<unsigned int>(id));
    ++n_won[id];
  }
  bool has_warned = false;
  for (const auto &[id, size] : sizes) {
    const auto name = name_of(file, dimension, id);
    if (name && n_won[id] >= size)
      list.materials[*name] = static_cast<unsigned int>(id);
    if (n_won[id] < size && is_part(id) && !std::exchange(has_warned, true))
      list.warnings.push_back(
          fmt::format("Mesh/File: some cells of the group {} are in an earlier group too, which "
                      "gives their material. Put each cell in one group.",
                      name ? quoted_excerpt(*name) : std::to_string(id)));
  }
  // A material that the file names apart from its groups answers to its name if it has one id.
  for (const auto &[name, elements] : file.named_materials) {
    std::set<long> ids;
    for (const std::size_t k : elements)
      if (topology(file.elements[k].shape).dimension == dimension)
        ids.insert(file.elements[k].groups.begin(), file.elements[k].groups.end());
    if (ids.size() == 1 && n_won[*ids.begin()] > 0)
      list.materials.emplace(name, static_cast<unsigned int>(*ids.begin()));
  }
  return materials;
}

void name_boundaries(const MeshFile &file, int dimension,
                     const std::map<CellList::Corners, FaceGroups> &faces, CellList &list)
{
  std::set<std::string> numbers, names;
  long next_id = 1;
  for (const auto &[face, groups] : faces)
    for (const long group : groups.ids) {
      next_id = std::max(next_id, group + 1);
      numbers.insert(std::to_string(group));
      names.insert(lower_case(name_of(file, dimension - 1, group).value_or("")));
    }

  std::map<FaceGroups, long> combined;
  std::set<std::string> ambiguous;
  for (const auto &[face, groups] : faces) {
    const bool is_plain = groups.ids.size() <= 1 && groups.node_sets.empty();
    if (!is_plain && combined.emplace(groups, next_id).second)
      ++next_id;
    const auto id = static_cast<unsigned int>(!is_plain            ? combined[groups]
                                              : groups.ids.empty() ? 0
                                                                   : *groups.ids.begin());
    list.boundary_ids[face] = id;
    if (groups.ids.empty())
      list.groups["0"].insert(id);
    for (const long group : groups.ids) {
      list.groups[std::to_string(group)].insert(id);
      if (const auto name = name_of(file, dimension - 1, group)) {
        list.groups[*name].insert(id);
        if (numbers.count(*name) > 0 && *name != std::to_string(group))
          ambiguous.insert(*name);
      }
    }
    // A group of faces says more exactly what is meant than a set of nodes of the same name.
    for (const std::string &name : groups.node_sets)
      if (names.count(lower_case(name)) == 0 && numbers.count(name) == 0)
        list.groups[name].insert(id);
  }
  for (const std::string &name : ambiguous)
    list.groups[name].clear();
}

} // namespace heatwave
