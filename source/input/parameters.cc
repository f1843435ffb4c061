#include "input/parameters.h"

#include "base/decoding.h"
#include "base/text.h"
#include "input/sections/sections.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>

namespace heatwave {

std::shared_ptr<CellList> InputFiles::mesh(const std::string &path, const std::string &format,
                                           int dimension, const std::set<int> &named_entities)
{
  std::shared_ptr<CellList> &cells = meshes[path];
  if (!cells)
    cells = read_cells(comm, path, format, dimension, named_entities);
  return cells;
}

void InputFiles::share_meshes(const RankGroups &groups)
{
  for (const auto &[path, cells] : meshes)
    complete_cells(groups.all, *cells, groups.own.is_root());
}

const Refinement &InputFiles::refinement(const std::string &path)
{
  constexpr std::size_t most_bytes = 2'000'000'000;
  try {
    if (refinements.count(path) == 0)
      refinements[path] = Refinement::from_text(decode_text(read_for_all(comm, path, most_bytes)));
  } catch (const InputError &error) {
    throw InputError(std::string("Mesh/Refinement: ") + error.what());
  }
  return refinements.at(path);
}

const DataTable &InputFiles::table(const std::string &entry, const std::string &path)
{
  constexpr std::size_t most_bytes = 200'000'000;
  if (tables.count(path) > 0)
    return tables.at(path);
  std::string bytes;
  try {
    bytes = read_for_all(comm, path, most_bytes);
  } catch (const InputError &error) {
    throw InputError(entry + ": " + error.what());
  }
  return tables.try_emplace(path, bytes, entry + ": " + path).first->second;
}

bool InputFiles::is_stored(const Path &path)
{
  std::error_code ignored;
  if (is_directory.count(path) == 0)
    is_directory[path] = comm.any(comm.is_root() && std::filesystem::is_directory(path, ignored));
  const std::string extension = lower_case(path.extension().string());
  return extension == ".vtu" || extension == ".pvtu" || extension == ".pvd" || is_directory[path];
}

const std::pair<Operations, std::uint32_t> &
InputFiles::stored(const std::string &entry, const std::string &name, const std::string &path)
{
  try {
    if (functions.count({name, path}) == 0) {
      const auto fields = std::make_shared<StoredFields>(comm, path);
      functions[{name, path}] = {stored_functions(name, fields), fields->checksum};
    }
  } catch (const InputError &error) {
    throw InputError(fmt::format("{}: {}: {}", entry, path, error.what()));
  }
  return functions.at({name, path});
}

Parameters::Parameters(dealii::ParameterHandler &handler, InputFiles &files, Entries::Mode mode)
{
  Entries all(handler, mode);
  read_symbols(all, *this, files);
  read_top_level(all, *this);
  read_mesh_section(all, *this, files);
  read_field_names(all, *this);
  for (const auto read :
       {read_equation, read_terms, read_boundary, read_fields, read_space, read_output,
        read_integrals, read_noise, read_time, read_solver, read_reference, read_study})
    read(all, *this);
  read_data(all, *this, files);
  read_fit(all, *this, files);
  read_checkpoint_section(all, *this);
  const bool uses_alpha = std::any_of(all.list.begin(), all.list.end(), [](const Entry &entry) {
    return !entry.is_path && entry.value.find("alpha") != std::string::npos;
  });
  all.section("Equation");
  all.without_effect(!equation.memory.is_power && !uses_alpha, {"Alpha"},
                     "the kernel is an expression");
  entries = std::move(all.list);
  warnings = std::move(all.warnings);
}

Parameters Parameters::settings_only(dealii::ParameterHandler &handler, InputFiles &files)
{
  Parameters parameters;
  Entries all(handler, Entries::Mode::parse);
  read_symbols(all, parameters, files);
  for (const auto read : {read_top_level, read_space, read_output, read_time, read_solver})
    read(all, parameters);
  return parameters;
}

Expression Parameters::field(const std::string &entry, const std::string &text,
                             Depends depends) const
{
  std::set<std::string> variables = coordinate_names(dimension);
  variables.insert("material");
  if (depends == Depends::on_time || depends == Depends::on_solution)
    variables.insert("t");
  if (depends == Depends::on_solution || depends == Depends::on_solution_alone)
    variables.insert("u");
  return {entry, text, symbols, variables};
}

const std::vector<Entry> &declared_entries()
{
  static const std::vector<Entry> all = [] {
    InputFiles files({});
    std::vector<Entry> list = Parameters(*make_handler(), files, Entries::Mode::declare).entries;
    std::map<std::string, std::size_t> place{{"", 0}};
    for (const Entry &entry : list)
      place.emplace(entry.section, place.size());
    std::stable_sort(list.begin(), list.end(), [&](const Entry &a, const Entry &b) {
      return place[a.section] < place[b.section];
    });
    return list;
  }();
  return all;
}

const Entry &declared_entry(const std::string &path)
{
  return *std::find_if(declared_entries().begin(), declared_entries().end(),
                       [&](const Entry &entry) { return entry.path() == path; });
}

std::string parameter_reference()
{
  std::string page =
      "# Parameters\n\nEvery entry of a parameter file. [Input](input.md) describes the "
      "syntax and the expressions.\n`heatwave --print-reference` generates this page.\n";
  std::string section = "-";
  for (const Entry &entry : declared_entries()) {
    if (repeats_section(entry.section))
      continue;
    if (entry.section != section) {
      section = entry.section;
      page += fmt::format("\n## {}\n\n| entry | default | values | meaning |\n|---|---|---|---|\n",
                          section.empty()        ? "Top level"
                          : section == "Term 2"  ? fmt::format("Term 2 to Term {}", last_term)
                          : section == "Field 2" ? fmt::format("Field 2 to Field {}", most_fields)
                          : section == "Data 1"  ? fmt::format("Data 1 to Data {}", last_data)
                                                 : section);
    }
    page += fmt::format("| `{}` | {} | {} | {} |\n", entry.name,
                        entry.default_value.empty() ? "" : "`" + entry.default_value + "`",
                        entry.allowed,
                        replace_all(replace_all(entry.documentation, "*", "\\*"), "<v", "\\<v"));
  }
  return page;
}

} // namespace heatwave
