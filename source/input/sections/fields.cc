#include "base/text.h"
#include "input/sections/sections.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>

namespace heatwave {
namespace {

std::string section_of(std::size_t field)
{
  return fmt::format("Field {}", field + 1);
}

} // namespace

void require_free_name(const std::string &entry, const std::string &name, const Symbols &symbols)
{
  // Variables, and the other columns and arrays of the output.
  static const std::set<std::string> taken{"x",    "y",     "z",     "t",     "u",       "material",
                                           "pi",   "Pi",    "PI",    "alpha", "time",    "value",
                                           "mean", "sigma", "exact", "error", "variance"};
  const std::vector<std::string> &fields = symbols.further_fields;
  if (!is_name(name) || taken.count(name) > 0 || symbols.constants.count(name) > 0 ||
      symbols.functions.count(name) > 0 || operations().count(name) > 0 ||
      std::count(fields.begin(), fields.end(), name) > 0)
    throw InputError(fmt::format("{}: {} is taken, or is no name. Use other letters, digits and _.",
                                 entry, quoted_excerpt(name)));
}

void read_field_names(Entries &entries, Parameters &parameters)
{
  std::vector<std::string> &names = parameters.symbols.further_fields;
  for (std::size_t field = 1; field < most_fields; ++field) {
    entries.section(section_of(field));
    const std::string name = entries.text(
        "Name", "", "The field's name in every expression and output. The first field is u.");
    if (name.empty())
      continue;
    if (names.size() + 1 < field)
      throw InputError(fmt::format("{}: there is no {}. Number the fields without gaps.",
                                   entries.last().path(), section_of(names.size() + 1)));
    require_free_name(entries.last().path(), name, parameters.symbols);
    names.push_back(name);
  }
  if (!names.empty() && parameters.symbols.constants.count("u") > 0)
    throw InputError("Equation/Function constants: u is the first of the fields. Rename it.");
}

void read_fields(Entries &entries, Parameters &parameters)
{
  for (std::size_t field = 1; field < most_fields; ++field) {
    entries.section(section_of(field));
    const bool is_named = field <= parameters.symbols.further_fields.size();
    if (!is_named && !entries.is_declaring()) {
      if (!entries.is_untouched())
        throw InputError(section_of(field) + "/Name: the field has none. Give one, such as v.");
      continue;
    }
    Parameters::FieldEquation equation;
    equation.memory = read_kernel(
        entries, parameters,
        entries.text("Alpha", "1",
                     "The order of this field's kernel, from 0.001 to 2; it may use material."));
    entries.without_effect(!equation.memory.is_power, {"Alpha"}, "the kernel is an expression");
    read_coefficients(entries, parameters, false, equation);
    read_conditions(entries, parameters, equation);
    if (is_named)
      parameters.further_fields.push_back(std::move(equation));
  }
}

std::vector<std::string> Parameters::point_columns() const
{
  std::vector<std::string> columns{"value"};
  columns.insert(columns.end(), symbols.further_fields.begin(), symbols.further_fields.end());
  for (const auto &peak : output.peaks)
    columns.push_back(peak.first);
  return columns;
}

} // namespace heatwave
