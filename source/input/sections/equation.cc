#include "input/sections/sections.h"

#include "base/text.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>

#include <cmath>

namespace heatwave {
namespace {

/// A scalar, or a tensor's entries by rows.
std::vector<Expression> read_tensor(const std::string &entry, const std::string &text,
                                    const Parameters &parameters)
{
  const std::vector<std::string> rows = split(text, ';');
  if (rows.size() <= 1)
    return {parameters.field(entry, text, Depends::on_solution)};
  const auto size = static_cast<std::size_t>(parameters.dimension);
  std::vector<Expression> components;
  for (const std::string &row : rows) {
    const std::vector<std::string> items = split(row, ',');
    if (rows.size() != size || items.size() != size)
      throw InputError(
          fmt::format("{0}: a tensor in {1}D has {1} rows of {1} entries. Put commas between "
                      "entries and semicolons between rows.",
                      entry, size));
    for (const std::string &item : items)
      components.push_back(parameters.field(entry, item));
  }
  return components;
}

std::vector<Expression> read_drift(const std::string &entry, const std::string &text,
                                   const Parameters &parameters)
{
  std::vector<Expression> components;
  for (const std::string &item : split(replace_all(text, ";", ","), ','))
    components.push_back(parameters.field(entry, item));
  if (std::all_of(components.begin(), components.end(),
                  [](const Expression &e) { return e.is_zero(); }))
    return {};
  if (components.size() != static_cast<std::size_t>(parameters.dimension))
    throw InputError(fmt::format("{0}: in {1}D it has {1} component(s). Put commas between them, "
                                 "and write decimals with a point.",
                                 entry, parameters.dimension));
  return components;
}

} // namespace

void read_equation(Entries &entries, Parameters &parameters)
{
  Parameters::Equation &equation = parameters.equation;
  entries.section("Equation");
  const auto alpha = std::find_if(entries.list.begin(), entries.list.end(),
                                  [](const Entry &entry) { return entry.name == "Alpha"; });
  equation.memory = read_kernel(
      entries, parameters, std::isnan(equation.alphas[0]) ? std::string(alpha->value) : "alpha");
  read_coefficients(entries, parameters, true, equation);
}

void read_coefficients(Entries &entries, const Parameters &parameters, bool is_first,
                       Parameters::FieldEquation &equation)
{
  const auto field = [&](const char *name, const char *fallback, Depends depends,
                         const char *documentation) {
    const std::string text = entries.text(name, fallback, documentation);
    return parameters.field(entries.last().path(), text, depends);
  };
  equation.what_has_memory =
      entries.choice<Memory>("Memory", "all|flux",
                             "What passes through the kernel: everything, or conduction alone. "
                             "With flux, sources and boundary data are true rates of heat.");
  equation.start = entries.choice<Start>(
      "Start", "initial value|steady",
      "steady starts this field from the steady state of the data at t = 0, whose flux already "
      "flows. Write (t > 0) for what switches on. Initial value is then a guess for that state.");
  equation.initial_value =
      field("Initial value", "0", Depends::on_place, "g, in x, y, z and material.");
  equation.initial_velocity = field("Initial velocity", "0", Depends::on_place,
                                    "v, in x, y, z and material. It needs alpha > 1.");
  const std::string conductivity = entries.text(
      "Conductivity", is_first ? "1" : "0",
      is_first ? "Positive, in x, y, z, material, t and the fields. A symmetric tensor, of the "
                 "place alone, is written by rows, as in 2, 0.5; 0.5, 1."
               : "0 or more, in the same forms as u's. With 0 the equation is a local one.");
  equation.conductivity = read_tensor(entries.last().path(), conductivity, parameters);
  equation.density =
      field("Density", "1", Depends::on_solution_alone,
            "Positive, in x, y, z, material and the fields. With those, the left side is the "
            "stored heat: its integral over this field, from the initial value on.");
  equation.reaction =
      field("Reaction", "0", Depends::on_solution,
            "The coefficient of minus this field, in x, y, z, material, t and the fields.");
  equation.source =
      field("Source", "0", Depends::on_solution, "In x, y, z, material, t and the fields.");
  const std::string drift = entries.text(
      "Drift", "0", "The vector b of the term -b . grad u, as in 1, 0; in x, y, z and material.");
  equation.drift = read_drift(entries.last().path(), drift, parameters);
  equation.drift_form = entries.choice<DriftForm>(
      "Drift form", "advective|conservative",
      "conservative is -div(b u), and a boundary without a condition then lets nothing through.");
  entries.without_effect(equation.drift.empty(), {"Drift form"}, "there is no Drift");
  const std::string sources =
                        entries.text("Point sources", "",
                                     "Points and their strengths, as in 0, 0: 5; 1, 0: sin(t)."),
                    entry = entries.last().path();
  for (const auto &[point, strength] :
       read_labelled(entry, sources, "names no point. Write x, y: strength."))
    equation.point_sources.emplace_back(
        read_points(entry, point, parameters.symbols, parameters.dimension).at(0),
        parameters.field(entry, strength, Depends::on_time));
}

} // namespace heatwave
