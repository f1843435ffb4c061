#include "input/sections/sections.h"

#include "base/text.h"

namespace heatwave {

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
