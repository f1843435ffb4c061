#include "equation/checks.h"

#include "base/dimensions.h"
#include "equation/statement.h"
#include "space/equation.h"

#include <fmt/ranges.h>

namespace heatwave {
namespace {

using Ids = std::set<unsigned int>;

void require_boundary(const std::string &entry, unsigned int id, const Ids &present)
{
  if (present.count(id) == 0)
    throw InputError(
        fmt::format("{}: the mesh has no boundary {} that is not periodic. Use one of: {}.", entry,
                    id, fmt::join(present, ", ")));
}

/// Every condition needs a boundary of its own, but a flux and a Robin loss add.
template <int dim>
void check_conditions(const Statement<dim> &statement, const Ids &present)
{
  const SpatialProblem<dim> &given = statement.given;
  const bool is_local = statement.field > 0 && given.conductivity.constant() == 0. && !given.drift;
  std::map<unsigned int, std::string> taken;
  for (const auto &[what, ids] : {std::pair{"Dirichlet", ids_of(given.dirichlet)},
                                  {"Open", given.open},
                                  {"Neumann", ids_of(given.neumann)},
                                  {"Robin coefficient", ids_of(given.robin)}})
    for (const unsigned int id : ids) {
      const std::string entry = statement.boundary_entry(what);
      require_boundary(entry, id, present);
      if (is_local)
        throw InputError(entry + ": a field without conductivity takes no boundary conditions. "
                                 "Remove it, or give a Conductivity.");
      if (!taken.emplace(id, entry).second && taken[id] != statement.boundary_entry("Neumann"))
        throw InputError(fmt::format("{}: boundary {} has a condition in {} too. Keep one.", entry,
                                     id, taken[id]));
    }
}

template <int dim>
void check_field(const Statement<dim> &statement, const Problem<dim> &problem)
{
  const SpatialProblem<dim> &given = statement.given;
  if (given.symmetry != problem.symmetry && given.symmetry != Symmetry::none)
    throw InputError(statement.section + ": its symmetry is not the Problem's. Leave it unset.");
  if (given.conductivity_tensor && given.conductivity.constant() == 0.)
    throw InputError(statement.entry("Conductivity") +
                     ": it multiplies the tensor, and is 0. Set it to 1.");
  if (given.start == Start::steady &&
      (given.initial_velocity.constant() != 0. || !given.open.empty()))
    throw InputError(statement.entry("Start") + ": a steady state has no Initial velocity, and an "
                                                "Open boundary knows none outside. Remove those.");
  for (const auto &exchange : given.exchange)
    if (exchange.first > problem.fields.size())
      throw InputError(fmt::format(
          "{}: the exchange is with field {}, and the last is {}. Add that one to Problem::fields.",
          statement.section, exchange.first, problem.fields.size()));
}

/// The nodes are split alike for all fields. `pairs` are those of the fields before this one.
template <int dim>
void check_contacts(const Statement<dim> &statement, std::set<MaterialPair> &pairs)
{
  const std::string entry = statement.boundary_entry("Contact");
  std::set<MaterialPair> own;
  for (const auto &contact : statement.given.contacts)
    if (const auto [a, b] = contact.first; a == b || !own.insert(std::minmax(a, b)).second)
      throw InputError(fmt::format(
          "{}: the pair {}, {} is there twice, or is one material. Name two, once.", entry, a, b));

  if (!own.empty() && !pairs.empty() && own != pairs)
    throw InputError(entry + ": an earlier field has other pairs of materials. Name the same; a "
                             "large value makes a contact perfect.");
  pairs.insert(own.begin(), own.end());
}

} // namespace

template <int dim>
void check_problem(const dealii::Triangulation<dim> &mesh, const Problem<dim> &problem,
                   const Settings &settings)
{
  if (problem.fields.size() >= most_fields)
    throw InputError(fmt::format("Problem::fields: the limit is {} fields, u included. Use fewer.",
                                 most_fields));
  const Ids present = outer_boundary_ids(mesh);
  std::set<MaterialPair> pairs;
  for (const Statement<dim> &statement : statements_of(problem)) {
    check_field(statement, problem);
    check_conditions(statement, present);
    check_contacts(statement, pairs);
  }
  for (const Ids &ids : settings.fluxes)
    for (const unsigned int id : ids)
      require_boundary("Output/Fluxes", id, present);
  const std::vector<std::size_t> &fields = settings.flux_fields;
  if (fields.size() > settings.fluxes.size() ||
      std::any_of(fields.begin(), fields.end(),
                  [&](std::size_t f) { return f > problem.fields.size(); }))
    throw InputError(
        "Settings::flux_fields: it names a flux or a field that there is not. Shorten or mend it.");
}

#define HEATWAVE_INSTANTIATE(dim)                                                                  \
  template void check_problem(const dealii::Triangulation<dim> &, const Problem<dim> &,            \
                              const Settings &);
HEATWAVE_FOR_EACH_DIMENSION(HEATWAVE_INSTANTIATE)

} // namespace heatwave
