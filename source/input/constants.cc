#include "input/constants.h"

#include "base/text.h"
#include "input/sections/sections.h"

#include <heatwave/base/errors.h>

#include <fmt/ranges.h>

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

} // namespace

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
