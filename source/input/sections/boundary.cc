#include "input/sections/sections.h"

#include "base/text.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>

#include <cmath>

namespace heatwave {
namespace {

void read_contacts(Entries &entries, const Parameters &parameters,
                   Parameters::FieldEquation &equation)
{
  constexpr double most_material = 1e9;
  const std::string text = entries.text(
                        "Contact", "",
                        "Pairs of materials and their conductance h, as in 1, 2: 5000; in x, y and "
                        "z. Between them the field may jump, and the flux is h times the jump."),
                    entry = entries.last().path(),
                    form = "names no pair of materials. Write, for example, 1, 2: 5000.";
  for (const auto &[pair, conductance] : read_labelled(entry, text, form)) {
    Values ids;
    for (const std::string &name : split(pair, ','))
      ids.push_back(read_number(entry, name, parameters.symbols));
    if (ids.size() != 2 || std::any_of(ids.begin(), ids.end(), [](double id) {
          return id < 0 || id > most_material || id != std::floor(id);
        }))
      throw InputError(fmt::format("{}: {} {}", entry, quoted_excerpt(pair), form));
    if (!equation.contacts
             .try_emplace({static_cast<unsigned int>(ids[0]), static_cast<unsigned int>(ids[1])},
                          entry, conductance, parameters.symbols,
                          coordinate_names(parameters.dimension))
             .second)
      throw InputError(fmt::format("{}: the pair {} is there twice. Keep one.", entry, pair));
  }
}

} // namespace

void read_conditions(Entries &entries, const Parameters &parameters,
                     Parameters::FieldEquation &equation)
{
  const auto values = [&](const char *name, Depends depends, const char *documentation) {
    const std::string text = entries.text(name, "", documentation), entry = entries.last().path();
    std::vector<Parameters::BoundaryValue> list;
    for (const auto &[names, value] :
         read_labelled(entry, text, "names no boundary. Write id: value, as in all: 0."))
      list.push_back({split(names, ','), parameters.field(entry, value, depends)});
    return list;
  };

  equation.dirichlet = values(
      "Dirichlet", Depends::on_time,
      "Values of the field, as in 0: 1; outlet: sin(t). An id is a number, a name from the mesh "
      "file, or "
      "all (but the periodic ones); several may share a value, as in 0, 1: 0. A boundary that is "
      "not named has no flux.");
  equation.neumann =
      values("Neumann", Depends::on_solution,
             "Values of conductivity du/dn, in the same form. They may use the fields.");
  equation.robin_coefficient =
      values("Robin coefficient", Depends::on_solution,
             "The coefficient in conductivity du/dn = coefficient (ambient - u), in the same "
             "form. It adds to a Neumann value on the same boundary.");
  equation.robin_ambient = values("Robin ambient", Depends::on_solution,
                                  "The ambient value there, in the same form; 0 where not given.");

  equation.open =
      split(replace_all(entries.text("Open", "",
                                     "Boundaries through which the solution leaves, as in 0, 1: "
                                     "exactly in 1D, and else where it arrives squarely."),
                        ";", ","),
            ',');
  read_contacts(entries, parameters, equation);
}

void read_boundary(Entries &entries, Parameters &parameters)
{
  entries.section("Boundary");
  read_conditions(entries, parameters, parameters.equation);
  const std::string pairs = entries.text(
      "Periodic", "", "Pairs of boundaries that a shift along an axis joins, as in 0, 1; 2, 3.");
  for (const std::string &pair : split(pairs, ';'))
    if (!pair.empty())
      parameters.mesh.periodic.push_back(pair);
}

} // namespace heatwave
