#include "app/problem_setup.h"

#include "base/text.h"

#include <fmt/core.h>

namespace heatwave::app {
namespace {

using namespace dealii;

template <int dim>
Field<dim> to_field(const Expression &expression)
{
  if (expression.is_constant())
    return expression();
  return Field<dim>(
      [expression](const Point<dim> &x, double t, types::material_id material) {
        return expression(to_coordinates(x), t, material);
      },
      expression.uses("t"));
}

template <int dim>
void read_conductivity(const Parameters &parameters, Problem<dim> &problem)
{
  const std::string entry = "Equation/Conductivity";
  const std::vector<std::string> rows = split(parameters.entries.text(entry), ';');
  if (rows.size() <= 1) {
    problem.conductivity = to_field<dim>(parameters.field(entry));
    return;
  }
  std::vector<Expression> components;
  for (const std::string &row : rows) {
    const std::vector<std::string> items = split(row, ',');
    if (rows.size() != dim || items.size() != dim)
      throw InputError(
          fmt::format("{0}: a tensor in {1}D has {1} rows of {1} entries. Put commas between "
                      "entries and semicolons between rows.",
                      entry, dim));
    for (const std::string &item : items)
      components.push_back(parameters.field(entry, item));
  }
  problem.conductivity_tensor = [components](const Point<dim> &x, types::material_id material) {
    Tensor<2, dim> tensor;
    for (unsigned int k = 0; k < dim * dim; ++k)
      tensor[k / dim][k % dim] = components[k](to_coordinates(x), 0, material);
    return tensor;
  };
}

} // namespace

template <int dim>
Problem<dim> make_problem(const Parameters &parameters)
{
  Problem<dim> problem;
  problem.kernel = parameters.kernel;
  problem.end_time = parameters.end_time;
  problem.initial_value = to_field<dim>(parameters.field("Equation/Initial value"));
  problem.initial_velocity = to_field<dim>(parameters.field("Equation/Initial velocity"));
  problem.density = to_field<dim>(parameters.field("Equation/Density"));
  problem.reaction = to_field<dim>(parameters.field("Equation/Reaction"));
  problem.source = to_field<dim>(
      parameters.field("Equation/Source", parameters.entries.text("Equation/Source"), true));
  read_conductivity(parameters, problem);
  return problem;
}

template <int dim>
void add_boundary_conditions(const Parameters &parameters, const Domain<dim> &domain,
                             Problem<dim> &problem)
{
  // Who has claimed each id, in the user's own words.
  using Claims = std::map<unsigned int, std::string>;
  const auto read = [&](const std::string &entry, bool with_time, Claims &claims) {
    std::map<types::boundary_id, Field<dim>> fields;
    for (const auto &[names, value] : parameters.boundary_values(entry, with_time))
      for (const std::string &name : names)
        for (const unsigned int id : domain.boundary(entry, name)) {
          if (!claims.emplace(id, fmt::format("\"{}\" in {}", name, entry)).second)
            throw InputError(
                fmt::format("{}: boundary \"{}\" already has a condition from {}. Keep one.", entry,
                            name, claims[id]));
          fields[id] = to_field<dim>(value);
        }
    return fields;
  };
  Claims conditions, ambients;
  problem.dirichlet = read("Boundary/Dirichlet", true, conditions);
  problem.neumann = read("Boundary/Neumann", true, conditions);
  for (const auto &[id, coefficient] : read("Boundary/Robin coefficient", false, conditions))
    problem.robin[id].coefficient = coefficient;
  for (const auto &[id, ambient] : read("Boundary/Robin ambient", true, ambients))
    if (problem.robin.count(id) > 0)
      problem.robin[id].ambient = ambient;
    else if (problem.robin.empty() || lower_case(ambients[id]).substr(0, 5) != "\"all\"")
      throw InputError(fmt::format(
          "Boundary/Robin ambient: boundary {} has no Robin coefficient. Give it one.", id));
}

template <int dim>
Noise<dim> make_noise(const Parameters &parameters)
{
  Noise<dim> noise{*parameters.noise, {}};
  if (noise.type == NoiseSettings::Type::modes)
    for (const std::string &mode : split(parameters.entries.text("Noise/Modes"), ';'))
      if (!mode.empty())
        noise.modes.push_back(to_field<dim>(parameters.field("Noise/Modes", mode)));
  return noise;
}

Settings make_settings(const Parameters &parameters)
{
  return {parameters.space, parameters.time, parameters.solver, parameters.times, {}};
}

template Problem<1> make_problem(const Parameters &);
template Problem<2> make_problem(const Parameters &);
template Problem<3> make_problem(const Parameters &);
template void add_boundary_conditions(const Parameters &, const Domain<1> &, Problem<1> &);
template void add_boundary_conditions(const Parameters &, const Domain<2> &, Problem<2> &);
template void add_boundary_conditions(const Parameters &, const Domain<3> &, Problem<3> &);
template Noise<1> make_noise(const Parameters &);
template Noise<2> make_noise(const Parameters &);
template Noise<3> make_noise(const Parameters &);

} // namespace heatwave::app
