#include "input/problem.h"

#include "base/dimensions.h"
#include "base/mesh_communicator.h"
#include "base/text.h"
#include "mesh/domain.h"

#include <heatwave/input/parameters.h>

#include <fmt/core.h>

namespace heatwave {
namespace {

using namespace dealii;

template <int dim>
void set_conductivity(const std::vector<Expression> &components, SpatialProblem<dim> &problem)
{
  if (components.size() == 1) {
    problem.conductivity = to_field<dim>(components[0]);
    return;
  }
  problem.conductivity = 1.;
  problem.conductivity_tensor = [components](const Point<dim> &x, types::material_id material) {
    Tensor<2, dim> tensor;
    for (unsigned int k = 0; k < dim * dim; ++k)
      tensor[k / dim][k % dim] = components[k](position_of(x), 0, material);
    return tensor;
  };
}

template <int dim>
Outputs<dim> make_outputs(const Parameters::Output &output)
{
  Outputs<dim> outputs{
      to_points<dim>(output.probes), {}, {}, to_points<dim>(output.line), output.integral_names()};
  for (const auto &integral : output.integrals)
    outputs.integrals.push_back(to_field<dim>(integral.second));
  for (const auto &mean : output.means)
    outputs.means.push_back(to_field<dim>(mean.second));
  for (const auto &[name, function] : output.peaks) {
    outputs.peaks.push_back(to_field<dim>(function));
    outputs.names.push_back(name);
  }
  return outputs;
}

/// The parameters of a caller's handler. With `names`, the mesh file is not read.
Parameters parse(ParameterHandler &handler, const Communicator &comm, int dimension,
                 const std::optional<MeshNames> &names)
{
  InputFiles files(comm);
  files.given_names = names;
  Parameters parameters(handler, files);
  if (dimension != parameters.dimension)
    throw InputError(fmt::format("Dimension: this program is for {0}D. Set it to {0}.", dimension));
  if (parameters.equation.alphas.size() > 1)
    throw InputError("Equation/Alpha: a Problem has one order. Give one, not a list.");
  if (!parameters.study.sweep.empty() || !parameters.fit.unknowns.empty())
    throw InputError("Study/Sweep and Fit need many solves, and a Problem is one. Remove them, or "
                     "run the heatwave program.");
  return parameters;
}

/// `problem` is a Problem or a FieldEquation.
template <int dim, template <int> typename Stated>
void set_coefficients(const Parameters::FieldEquation &equation, Stated<dim> &problem)
{
  problem.kernel = equation.memory.kernel;
  problem.kernel_of_material = equation.memory.kernel_of_material;
  problem.memory = equation.what_has_memory;
  problem.initial_value = to_field<dim>(equation.initial_value);
  problem.initial_velocity = to_field<dim>(equation.initial_velocity);
  problem.density = to_field<dim>(equation.density);
  problem.reaction = to_field<dim>(equation.reaction);
  problem.source = to_field<dim>(equation.source);
  set_conductivity(equation.conductivity, problem);
  problem.drift_form = equation.drift_form;
  problem.start = equation.start;
  if (!equation.drift.empty())
    problem.drift = [components = equation.drift](const Point<dim> &x,
                                                  types::material_id material) {
      Tensor<1, dim> vector;
      for (unsigned int d = 0; d < dim; ++d)
        vector[d] = components[d](position_of(x), 0, material);
      return vector;
    };
  for (const auto &[point, strength] : equation.point_sources)
    problem.point_sources.push_back({to_points<dim>({point})[0], to_field<dim>(strength)});
}

template <int dim>
void set_conditions(const Parameters::FieldEquation &equation, const std::string &section,
                    const BoundaryNames &boundaries, SpatialProblem<dim> &problem)
{
  // Who has claimed each id, in the user's own words.
  using Claims = std::map<unsigned int, std::string>;
  const auto read = [&](const char *what, const std::vector<Parameters::BoundaryValue> &values,
                        Claims &claims) {
    const std::string entry = section + '/' + what;
    std::map<types::boundary_id, Field<dim>> fields;
    for (const auto &[names, value] : values)
      for (const std::string &name : names)
        for (const unsigned int id : boundaries.ids(entry, name)) {
          if (!claims.emplace(id, fmt::format("\"{}\" in {}", name, entry)).second)
            throw InputError(
                fmt::format("{}: boundary \"{}\" already has a condition from {}. Keep one.", entry,
                            name, claims[id]));
          fields[id] = to_field<dim>(value);
        }
    return fields;
  };
  for (const auto &[pair, conductance] : equation.contacts)
    problem.contacts[pair] = to_field<dim>(conductance);
  Claims conditions, ambients;
  problem.dirichlet = read("Dirichlet", equation.dirichlet, conditions);
  for (const std::string &name : equation.open)
    for (const unsigned int id : boundaries.ids(section + "/Open", name))
      problem.open.insert(id);
  // A flux and a Robin loss may share a boundary.
  Claims besides_fluxes = conditions;
  problem.neumann = read("Neumann", equation.neumann, conditions);
  for (const auto &[id, coefficient] :
       read("Robin coefficient", equation.robin_coefficient, besides_fluxes))
    problem.robin[id].coefficient = coefficient;
  for (const auto &[id, ambient] : read("Robin ambient", equation.robin_ambient, ambients))
    if (problem.robin.count(id) > 0)
      problem.robin[id].ambient = ambient;
    else if (problem.robin.empty() || lower_case(ambients[id]).substr(0, 5) != "\"all\"")
      throw InputError(fmt::format(
          "{}/Robin ambient: boundary {} has no Robin coefficient. Give it one.", section, id));
}

} // namespace

template <int dim>
Problem<dim> make_problem(const Parameters &parameters)
{
  Problem<dim> problem;
  problem.symmetry = parameters.symmetry;
  problem.end_time = parameters.end_time;
  set_coefficients(parameters.equation, problem);
  for (const Parameters::Term &term : parameters.terms)
    problem.terms.push_back({term.memory.kernel, to_field<dim>(term.conductivity),
                             to_field<dim>(term.reaction), to_field<dim>(term.source),
                             term.memory.kernel_of_material});
  for (std::size_t k = 0; k < parameters.further_fields.size(); ++k)
    set_coefficients(parameters.further_fields[k],
                     problem.fields.emplace_back(parameters.symbols.further_fields[k]));
  problem.outputs = make_outputs<dim>(parameters.output);
  return problem;
}

template <int dim>
Problem<dim> make_problem(const Parameters &parameters, const BoundaryNames &boundaries)
{
  Problem<dim> problem = make_problem<dim>(parameters);
  set_conditions(parameters.equation, "Boundary", boundaries, problem);
  for (std::size_t k = 0; k < problem.fields.size(); ++k)
    set_conditions(parameters.further_fields[k], fmt::format("Field {}", k + 2), boundaries,
                   problem.fields[k]);
  return problem;
}

template <int dim>
Noise<dim> make_noise(const Parameters &parameters)
{
  Noise<dim> noise{static_cast<const NoiseSettings &>(*parameters.noise), {}};
  for (const Expression &mode : parameters.noise->modes)
    noise.modes.push_back(to_field<dim>(mode));
  return noise;
}

Settings make_settings(const Parameters &parameters)
{
  return {parameters.space, parameters.time, parameters.solver, parameters.output.times, {}};
}

Settings make_settings(const Parameters &parameters, const BoundaryNames &boundaries)
{
  Settings settings = make_settings(parameters);
  for (const Parameters::Output::Flux &flux : parameters.output.fluxes) {
    settings.fluxes.push_back(boundaries.ids("Output/Fluxes", flux.boundary));
    settings.flux_fields.push_back(flux.field);
  }
  return settings;
}

void declare_parameters(ParameterHandler &handler)
{
  InputFiles files({});
  const Parameters defaults(handler, files, Entries::Mode::declare);
}

template <int dim>
NamedMesh<dim> parse_mesh(ParameterHandler &handler, MPI_Comm communicator)
{
  return make_named_mesh<dim>(communicator, parse(handler, communicator, dim, {}).mesh);
}

template <int dim>
Problem<dim> parse_problem(ParameterHandler &handler, const Triangulation<dim> &mesh,
                           const MeshNames &names)
{
  const Parameters parameters = parse(handler, communicator_of(mesh), dim, names);
  if (!parameters.mesh.periodic.empty() && mesh.get_periodic_face_map().empty())
    throw InputError("Boundary/Periodic: this mesh has no periodic faces. Join them with "
                     "add_periodicity(), or use parse_mesh().");
  return make_problem<dim>(parameters, boundary_names(mesh, names));
}

Settings parse_settings(ParameterHandler &handler)
{
  InputFiles files({});
  return make_settings(Parameters::settings_only(handler, files));
}

#define HEATWAVE_INSTANTIATE(dim)                                                                  \
  template Problem<dim> make_problem(const Parameters &);                                          \
  template Problem<dim> make_problem(const Parameters &, const BoundaryNames &);                   \
  template Noise<dim> make_noise(const Parameters &);                                              \
  template NamedMesh<dim> parse_mesh(ParameterHandler &, MPI_Comm);                                \
  template Problem<dim> parse_problem(ParameterHandler &, const Triangulation<dim> &,              \
                                      const MeshNames &);
HEATWAVE_FOR_EACH_DIMENSION(HEATWAVE_INSTANTIATE)

} // namespace heatwave
