#include "input/constants.h"

#include "base/text.h"
#include "input/sections/sections.h"

#include <heatwave/base/errors.h>

#include <fmt/ranges.h>

#include <cmath>

namespace heatwave {
namespace {

/// The definitions with a new value for one of them.
std::string redefined(const std::string &definitions, const std::string &name,
                      const std::string &value, const std::string &origin)
{
  std::vector<std::string> list = split(replace_all(definitions, ";", ","), ','), names{"alpha"};
  for (std::string &definition : list)
    if (names.emplace_back(trim(definition.substr(0, definition.find('=')))) == name) {
      definition = fmt::format("{}={}", name, value);
      return fmt::format("{}", fmt::join(list, ", "));
    }
  throw InputError(
      fmt::format("{}: there is no constant {}. Use one of {}, or define it in Function constants.",
                  origin, quoted_excerpt(name), fmt::join(names, ", ")));
}

/// The texts of Function constants and Alpha with new values.
std::pair<std::string, std::string> definitions_with(const Parameters &given,
                                                     const Constants &values)
{
  std::pair texts{given.equation.constants, given.equation.alpha};
  for (const auto &[name, value] : values)
    if (name == "alpha")
      texts.second = fmt::format("{}", value);
    else
      texts.first = redefined(texts.first, name, fmt::format("{}", value), "Fit/Unknowns");
  return texts;
}

} // namespace

void set_constants(dealii::ParameterHandler &handler, const Parameters &given,
                   const Constants &values)
{
  const auto [constants, alpha] = definitions_with(given, values);
  set_entry(handler, declared_entry("Equation/Function constants"), constants);
  set_entry(handler, declared_entry("Equation/Alpha"), alpha);
}

Symbols symbols_with(const Parameters &given, const Constants &values)
{
  const auto [constants, alpha] = definitions_with(given, values);
  const std::string entry = "Equation/Function constants";
  Symbols symbols = given.symbols;
  symbols.constants = read_constants(entry, constants, symbols.functions, NAN);
  if (given.symbols.constants.count("alpha") > 0)
    symbols.constants = read_constants(entry, constants, symbols.functions,
                                       read_numbers("Equation/Alpha", alpha, symbols, 1).at(0));
  return symbols;
}

std::set<std::string> constants_behind(const Parameters &parameters, const std::string &text)
{
  std::map<std::string, std::string> definitions{{"alpha", parameters.equation.alpha}};
  for (const std::string &item : split(replace_all(parameters.equation.constants, ";", ","), ','))
    if (const std::size_t equals = item.find('='); equals != std::string::npos)
      definitions.emplace(trim(item.substr(0, equals)), item.substr(equals + 1));
  std::set<std::string> found;
  for (std::vector<std::string> texts{text}; !texts.empty();) {
    const std::string next = std::move(texts.back());
    texts.pop_back();
    for (const auto &[name, definition] : definitions)
      if (mentions(next, name) && found.insert(name).second)
        texts.push_back(definition);
  }
  return found;
}

void set_constant(dealii::ParameterHandler &handler, const std::string &name,
                  const std::string &value, const std::string &origin)
{
  if (split(replace_all(value, ";", ","), ',').size() != 1)
    throw InputError(fmt::format("{}: {} is not one value. Give one, with a decimal point.", origin,
                                 quoted_excerpt(value)));
  const std::string path = name == "alpha" ? "Equation/Alpha" : "Equation/Function constants";
  const Entry &entry = declared_entry(path);
  set_entry(handler, entry,
            name == "alpha" ? value : redefined(get_entry(handler, entry), name, value, origin));
}

void require_constant(const Parameters &parameters, const std::string &entry,
                      const std::string &name)
{
  if (name != "alpha")
    redefined(parameters.equation.constants, name, {}, entry);
  if (parameters.symbols.constants.count(name) == 0)
    throw InputError(fmt::format("{}: {} has no one value, since Alpha uses material. Write Alpha "
                                 "with constants, and name those.",
                                 entry, name));
}

std::string mesh_signature(const Parameters &parameters)
{
  std::string texts = fmt::format("{} {}", parameters.dimension, parameters.mesh.degree), values;
  for (const Entry &entry : parameters.entries)
    if (entry.section == "Mesh" || entry.name == "Periodic")
      texts += '\n' + entry.value;
  for (const auto &[name, value] : parameters.symbols.constants)
    if (mentions(texts, name))
      values += fmt::format(" {}", value);
  if (parameters.mesh.refinement)
    values += parameters.mesh.refinement->text();
  return texts + values;
}

} // namespace heatwave
