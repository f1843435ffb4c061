#include "equation/terms.h"

#include "equation/doubts.h"
#include "space/coefficients.h"
#include "time/kernel_profile.h"
#include "time/signal.h"

#include <fmt/ranges.h>

// This is the one place that says what passes through which kernel. doc/models.md says it in words.
namespace heatwave {
namespace {

using namespace dealii;
using Range = Coefficient::Range;
using KernelPointer = std::shared_ptr<const Kernel>;

/// A callable is looked at in at least so many places at each search time, and in each place at
/// about so many times at least.
constexpr std::size_t n_searched_places = 64, n_searched_times = 64;

/// On a mesh with fewer cells it is looked at towards each cell's corners too.
constexpr std::size_t few_cells = 4096;
constexpr double towards_corner = 0.8;

/// Whether two kernels agree at times that fill the run on an even and on a logarithmic scale.
bool are_equal(const Kernel &a, const Kernel &b, double end_time)
{
  constexpr std::size_t n_times = 400;
  constexpr double earliest = 1e-12;
  for (std::size_t k = 0; k < n_times && &a != &b; ++k)
    if (const double t = end_time * (k % 2 == 1 ? scattered(k) : std::pow(earliest, scattered(k)));
        a.value(t) != b.value(t))
      return false;
  return true;
}

template <int dim>
class Builder {
public:
  using Part = typename Equation<dim>::Part;
  using Kind = typename Part::Kind;

  Builder(const Triangulation<dim> &mesh, const Problem<dim> &problem, const Values &switches,
          Terms<dim> &terms)
      : mesh(mesh), problem(problem), switches(switches), terms(terms),
        materials(material_ids(mesh))
  {
  }

  void add_parts()
  {
    const KernelOfMaterial memory = kernels_of(problem, "Equation");
    const KernelOfMaterial others =
        problem.memory == Memory::all
            ? memory
            : [heat = std::make_shared<PowerKernel>(1)](unsigned int) { return heat; };
    Part conduction{Kind::conduction,
                    coefficient(problem.conductivity, "Equation/Conductivity", Range::positive),
                    {}};
    conduction.tensor = problem.conductivity_tensor;
    add(conduction, memory);
    add_reaction_and_source(problem, "Equation", others);
    if (problem.drift) {
      Part drift{Kind::drift, to_coefficient<dim>(1., "Equation/Drift"), {}};
      drift.drift = problem.drift;
      drift.is_conservative = problem.drift_form == DriftForm::conservative;
      add(drift, others);
      if (std::any_of(materials.begin(), materials.end(), [&](auto m) {
            return KernelProfile(*others(m), problem.end_time).order() > 1;
          }))
        terms.warnings.emplace_back(
            "Equation/Drift: under a kernel of order above 1, drift lets the equation's own "
            "solution grow. Memory = flux keeps it out of the kernel.");
    }
    for (const auto &[point, strength] : problem.point_sources)
      add({Kind::source, independent_of_u(strength, "Equation/Point sources"), {}, {}, point},
          others);
    for (const auto &[id, flux] : problem.neumann)
      add({Kind::source, to_coefficient(flux, "Boundary/Neumann"), {}, id}, others);
    for (const auto &[id, robin] : problem.robin)
      add_robin(id, robin, others);
    for (const unsigned int id : problem.open)
      add_open_boundary(id, conduction, memory);
    for (std::size_t k = 0; k < problem.terms.size(); ++k) {
      const std::string section = fmt::format("Term {}", k + 2);
      const KernelOfMaterial own = kernels_of(problem.terms[k], section);
      add({Kind::conduction,
           coefficient(problem.terms[k].conductivity, section + "/Conductivity",
                       Range::not_negative),
           {}},
          own);
      add_reaction_and_source(problem.terms[k], section, own);
    }
  }

  /// Under the kernel 1, a conductivity of factor (h / degree) sqrt(density conductivity a'(0)).
  void add_viscosity(const SpaceSettings &space)
  {
    std::vector<std::pair<Coefficient, std::map<double, double>>> slopes; // By material.
    const Equation<dim> &equation = terms.equation;
    for (std::size_t p = 0; p < equation.parts.size(); ++p) {
      std::map<double, double> of_part;
      for (const unsigned int material : materials)
        if (const double slope =
                equation.parts[p].kind == Kind::conduction
                    ? KernelProfile(*kernel_of_part[p](material), problem.end_time).wave_slope()
                    : 0;
            slope > 0)
          of_part[material] = slope;
      if (!of_part.empty())
        slopes.emplace_back(equation.parts[p].coefficient, of_part);
    }
    if (slopes.empty())
      return terms.warnings.push_back(
          "Space/Viscosity has no effect, because no kernel has the order 2.");
    const auto viscosity = [slopes, density = equation.density, g = equation.initial_value,
                            factor = *space.viscosity / space.degree](Arguments at,
                                                                      double *values) {
      const Values densities = density(at), u = g(at);
      at.u = u.data();
      Values stiffness(at.size);
      for (const auto &[conductivity, slope] : slopes)
        if (slope.count(at.material) > 0)
          heatwave::add(stiffness, slope.at(at.material), conductivity(at));
      for (std::size_t k = 0; k < at.size; ++k)
        values[k] = factor * std::sqrt(densities[k] * stiffness[k]);
    };
    Part part{Kind::conduction,
              {"Space/Viscosity", Range::finite, {}, false, false, nullptr, viscosity},
              {}};
    part.tensor = problem.conductivity_tensor;
    part.is_viscosity = true;
    add(part, [heat = std::make_shared<PowerKernel>(1)](unsigned int) { return heat; });
  }

  /// Numbers the distinct kernels, first those that act on u.
  void number_kernels()
  {
    constexpr std::size_t most_kernels = 64;
    Equation<dim> &equation = terms.equation;
    for (const bool acts_on_u : {true, false}) {
      for (std::size_t p = 0; p < equation.parts.size(); ++p) {
        Part &part = equation.parts[p];
        if (acts_on_u != (part.kind != Kind::source || part.coefficient.depends_on_solution))
          continue;
        for (const unsigned int material : materials) {
          const KernelPointer kernel = kernel_of_part[p](material);
          const auto known =
              std::find_if(terms.kernels.begin(), terms.kernels.end(), [&](const auto &other) {
                return are_equal(*kernel, *other, problem.end_time);
              });
          part.kernels[material] = known - terms.kernels.begin();
          if (known == terms.kernels.end())
            terms.kernels.push_back(kernel);
          if (terms.kernels.size() > most_kernels)
            throw InputError("Equation/Alpha: there are more than the limit of 64 different "
                             "kernels. Let materials share them.");
        }
      }
      (acts_on_u ? equation.n_terms : equation.n_kernels) = terms.kernels.size();
    }
  }

  Coefficient independent_of_u(const Field<dim> &field, const std::string &name,
                               Range range = Range::finite) const
  {
    if (field.depends_on_solution())
      throw InputError(name + ": it may not depend on u. Give a function of the place.");
    return to_coefficient(field, name, range);
  }

private:
  template <typename Term>
  static KernelOfMaterial kernels_of(const Term &term, const std::string &section)
  {
    return [&term, section](unsigned int material) {
      KernelPointer kernel =
          term.kernel_of_material ? term.kernel_of_material(material) : term.kernel;
      if (!kernel)
        throw InputError(section + "/Kernel: there is none. Give one, such as a PowerKernel.");
      return kernel;
    };
  }

  void add(Part part, const KernelOfMaterial &kernels)
  {
    if (part.coefficient.is_zero() && part.coefficient.range != Range::positive)
      return;
    terms.equation.parts.push_back(std::move(part));
    kernel_of_part.push_back(kernels);
  }

  /// A coefficient of u.
  Coefficient coefficient(const Field<dim> &field, const std::string &name,
                          Range range = Range::finite,
                          std::optional<unsigned int> boundary = {}) const
  {
    Coefficient result = to_coefficient(field, name, range);
    if (!result.depends_on_time || result.depends_on_solution || result.formula)
      return result;
    result.depends_on_time = is_seen_to_vary(field, boundary);
    if (!result.depends_on_time)
      terms.notes.push_back(
          name + ": the callable is the same at all times that were sampled, and is taken to be "
                 "steady. If it changes only briefly, give TimeSettings::switches.");
    return result;
  }

  /// A callable says that it depends on time unless it is told otherwise, and released programs
  /// rely on a steady one's being a matrix. So it is searched like a source: everywhere at some
  /// times, and at some places at all search times.
  bool is_seen_to_vary(const Field<dim> &field, std::optional<unsigned int> boundary) const
  {
    std::vector<std::pair<Point<dim>, unsigned int>> places;
    for (const auto &cell : mesh.active_cell_iterators()) {
      if (!cell->is_locally_owned())
        continue;
      if (!boundary)
        places.emplace_back(cell->center(), cell->material_id());
      for (const unsigned int f : cell->face_indices())
        if (boundary && cell->at_boundary(f) && cell->face(f)->boundary_id() == *boundary)
          places.emplace_back(cell->face(f)->center(), cell->material_id());
      for (const unsigned int v : cell->vertex_indices())
        if (!boundary && mesh.n_active_cells() < few_cells)
          places.emplace_back(cell->center() + towards_corner * (cell->vertex(v) - cell->center()),
                              cell->material_id());
    }
    Values at_start;
    at_start.reserve(places.size());
    for (const auto &[x, material] : places)
      at_start.push_back(field(x, 0, material));

    const Values times = search_times(problem.end_time, {switches, {}});
    const std::size_t count =
        std::min(places.size(),
                 std::max(n_searched_places, n_searched_times * places.size() / times.size()));
    bool varies = false;
    for (std::size_t k = 0; k < times.size() && !varies; ++k)
      for (std::size_t s = 0; s < count; ++s) {
        const std::size_t i = (k + s * places.size() / count) % places.size();
        varies |= std::abs(field(places[i].first, times[k], places[i].second) - at_start[i]) > 0;
      }
    return Communicator(mesh.get_communicator()).any(varies);
  }

  template <typename Term>
  void add_reaction_and_source(const Term &term, const std::string &section,
                               const KernelOfMaterial &kernels)
  {
    add({Kind::reaction, coefficient(term.reaction, section + "/Reaction"), {}}, kernels);
    add({Kind::source, to_coefficient(term.source, section + "/Source"), {}}, kernels);
  }

  void add_robin(unsigned int id, const typename Problem<dim>::Robin &robin,
                 const KernelOfMaterial &kernels)
  {
    Part part{Kind::reaction,
              coefficient(robin.coefficient, "Boundary/Robin coefficient", Range::not_negative, id),
              {},
              id};
    if (robin.ambient.constant() != 0.)
      part.ambient = to_coefficient(robin.ambient, "Boundary/Robin ambient");
    part.coefficient.depends_on_solution |= robin.ambient.depends_on_solution();
    add(part, kernels);
  }

  // In 1D the outside answers u - g - t v with the flux sqrt(density conductivity) times its
  // convolution with the power of order alpha / 2.
  void add_open_boundary(unsigned int id, const Part &conduction, const KernelOfMaterial &memory)
  {
    const Equation<dim> &equation = terms.equation;
    const auto half_order = [memory](unsigned int material) {
      const auto power = std::dynamic_pointer_cast<const PowerKernel>(memory(material));
      if (!power)
        throw InputError(
            "Boundary/Open: it needs Kernel = power. Use a larger domain for other kernels.");
      return std::make_shared<PowerKernel>(power->alpha() / 2);
    };
    if (!conduction.is_matrix() || conduction.tensor)
      throw InputError("Boundary/Open: it needs a scalar conductivity that depends on neither t "
                       "nor u. Use a larger domain.");
    if (problem.drift || !problem.terms.empty() || problem.reaction.constant() != 0.)
      terms.warnings.emplace_back(
          "Boundary/Open knows the conduction alone, so a drift, a reaction or a further term at "
          "it causes reflections. Check with a larger domain.");
    const auto impedance = [density = equation.density, conductivity = conduction.coefficient](
                               const Arguments &at, double *values) {
      const Values factors = density(at);
      conductivity(at, values);
      for (std::size_t k = 0; k < at.size; ++k)
        values[k] = std::sqrt(factors[k] * values[k]);
    };
    const auto outside = [g = equation.initial_value,
                          v = equation.initial_velocity](const Arguments &at, double *values) {
      Arguments at_start = at;
      at_start.t = 0;
      const Values rates = v(at_start);
      g(at_start, values);
      for (std::size_t k = 0; k < at.size; ++k)
        values[k] += at.t * rates[k];
    };
    Part part{Kind::reaction,
              {"Boundary/Open", Range::finite, {}, false, false, nullptr, impedance},
              {},
              id};
    part.ambient = {"Boundary/Open", Range::finite, {},     !equation.initial_velocity.is_zero(),
                    false,           nullptr,       outside};
    add(part, half_order);
  }

  const Triangulation<dim> &mesh;
  const Problem<dim> &problem;
  const Values &switches; ///< Those that are given.
  Terms<dim> &terms;
  std::set<unsigned int> materials;
  std::vector<KernelOfMaterial> kernel_of_part;
};

template <typename Map>
std::set<unsigned int> ids_of(const Map &conditions)
{
  std::set<unsigned int> ids;
  for (const auto &condition : conditions)
    ids.insert(condition.first);
  return ids;
}

/// Every condition needs a boundary of its own, but a flux and a Robin loss add.
template <int dim>
void check_boundaries(const Triangulation<dim> &mesh, const Problem<dim> &problem,
                      const Settings &settings)
{
  const std::set<unsigned int> present = outer_boundary_ids(mesh);
  const auto require_present = [&](const std::string &name, unsigned int id) {
    if (present.count(id) == 0)
      throw InputError(
          fmt::format("{}: the mesh has no boundary {} that is not periodic. Use one of: {}.", name,
                      id, fmt::join(present, ", ")));
  };
  std::map<unsigned int, std::string> taken;
  for (const auto &[name, ids] : {std::pair<std::string, std::set<unsigned int>>{
                                      "Boundary/Dirichlet", ids_of(problem.dirichlet)},
                                  {"Boundary/Open", problem.open},
                                  {"Boundary/Neumann", ids_of(problem.neumann)},
                                  {"Boundary/Robin coefficient", ids_of(problem.robin)}})
    for (const unsigned int id : ids) {
      require_present(name, id);
      if (!taken.emplace(id, name).second && taken[id] != "Boundary/Neumann")
        throw InputError(fmt::format("{}: boundary {} has a condition in {} too. Keep one.", name,
                                     id, taken[id]));
    }
  for (const auto &ids : settings.fluxes)
    for (const unsigned int id : ids)
      require_present("Output/Fluxes", id);
}

} // namespace

template <int dim>
Terms<dim>::Terms(const Triangulation<dim> &mesh, const Problem<dim> &problem,
                  const Settings &settings)
{
  check_boundaries(mesh, problem, settings);
  Builder<dim> builder(mesh, problem, settings.time.switches, *this);
  equation.density = builder.independent_of_u(problem.density, "Equation/Density", Range::positive);
  equation.initial_value =
      builder.independent_of_u(problem.initial_value, "Equation/Initial value");
  equation.initial_velocity =
      builder.independent_of_u(problem.initial_velocity, "Equation/Initial velocity");
  for (const auto &[id, value] : problem.dirichlet)
    equation.dirichlet[id] = builder.independent_of_u(value, "Boundary/Dirichlet");
  equation.symmetry = problem.symmetry;
  equation.fluxes = settings.fluxes;
  builder.add_parts();
  if (!(settings.space.viscosity.value_or(0) >= 0))
    throw InputError("Space/Viscosity: it must be 0 or more.");
  if (settings.space.viscosity > 0.)
    builder.add_viscosity(settings.space);
  builder.number_kernels();
  for (std::string &doubt : doubts_about(mesh, problem, *this))
    warnings.push_back(std::move(doubt));
}

template struct Terms<1>;
template struct Terms<2>;
template struct Terms<3>;

} // namespace heatwave
