#include "equation/terms.h"

#include "equation/checks.h"
#include "equation/doubts.h"
#include "equation/statement.h"
#include "equation/steady_callable.h"
#include "space/coefficients.h"
#include "time/kernel_profile.h"

#include <fmt/core.h>

// This is the one place that says what passes through which kernel. doc/models.md says it in words.
namespace heatwave {
namespace {

using namespace dealii;
using Range = Coefficient::Range;
using KernelPointer = std::shared_ptr<const Kernel>;

/// A coefficient for the initial values of the fields.
Coefficient at_start(const Coefficient &coefficient, const InitialValues &start)
{
  const auto evaluate = [=](Arguments at, double *values) {
    Values storage;
    at.u = start(at, storage);
    at.t = 0;
    try {
      coefficient(at, values);
    } catch (const ConvergenceError &error) {
      throw InputError(error.what());
    }
  };
  return {coefficient.name, coefficient.range, {}, false, {}, nullptr, evaluate};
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

  /// Adds a field with all its parts.
  void add_field(const Statement<dim> &statement)
  {
    stated = &statement;
    const SpatialProblem<dim> &given = statement.given;
    add_unknown();
    const KernelOfMaterial &memory = statement.kernels,
                           &others = statement.memory == Memory::all ? memory : at_once;
    const bool may_be_local =
        statement.field > 0 || (!problem.fields.empty() && given.conductivity.constant() == 0.);
    Part conduction{Kind::conduction,
                    coefficient(given.conductivity, statement.entry("Conductivity"),
                                may_be_local ? Range::not_negative : Range::positive),
                    {}};
    conduction.tensor = given.conductivity_tensor;
    add(conduction, memory);
    add_reaction_and_source(given, statement.section, others);
    for (const auto &[operand, rate] : given.exchange)
      add_exchange(operand, coefficient(rate, statement.entry("Source")), {}, others);
    if (given.drift)
      add_drift(others);
    for (const auto &[point, strength] : given.point_sources)
      add({Kind::source,
           independent_of_u(strength, statement.entry("Point sources")),
           {},
           {},
           point},
          others);
    for (const auto &[id, flux] : given.neumann)
      add_source(to_coefficient(flux, statement.boundary_entry("Neumann")), id, others);
    for (const auto &[id, robin] : given.robin)
      add_robin(id, robin, others);
    for (const auto &[pair, conductance] : given.contacts)
      add_contact(std::minmax(pair.first, pair.second), conductance, others);
    for (const unsigned int id : given.open)
      add_open_boundary(id, conduction, memory);
    for (std::size_t k = 0; k < problem.terms.size() && statement.field == 0; ++k) {
      const std::string section = fmt::format("Term {}", k + 2);
      const KernelOfMaterial own = Statement<dim>::kernels_of(problem.terms[k], section);
      add({Kind::conduction,
           coefficient(problem.terms[k].conductivity, section + "/Conductivity",
                       Range::not_negative),
           {}},
          own);
      add_reaction_and_source(problem.terms[k], section, own);
    }
  }

  /// Adds to the last field, under the kernel 1, a conductivity of
  /// factor (h / degree) sqrt(density conductivity a'(0)). Says whether there was any.
  bool add_viscosity(const SpaceSettings &space)
  {
    std::vector<std::pair<Coefficient, std::map<double, double>>> slopes; // By material.
    const Equation<dim> &equation = terms.equation;
    for (std::size_t p = 0; p < equation.parts.size(); ++p) {
      if (equation.parts[p].kind != Kind::conduction || equation.parts[p].field != stated->field)
        continue;
      std::map<double, double> of_part;
      for (const unsigned int material : materials)
        if (const double slope =
                KernelProfile(*kernel_of_part[p](material), problem.end_time).wave_slope();
            slope > 0)
          of_part[material] = slope;
      if (!of_part.empty())
        slopes.emplace_back(equation.parts[p].coefficient, of_part);
    }
    if (slopes.empty())
      return false;
    const auto viscosity =
        [slopes, density = equation.fields.back().density, start = initial_values(),
         factor = *space.viscosity / space.degree](Arguments at, double *values) {
          const Values densities = density(at);
          Values storage, stiffness(at.size);
          at.u = start(at, storage);
          for (const auto &[conductivity, slope] : slopes)
            if (slope.count(at.material) > 0)
              heatwave::add(stiffness, slope.at(at.material), conductivity(at));
          for (std::size_t k = 0; k < at.size; ++k)
            values[k] = factor * std::sqrt(densities[k] * stiffness[k]);
        };
    Part part{Kind::conduction,
              {"Space/Viscosity", Range::finite, {}, false, {}, nullptr, viscosity},
              {}};
    part.tensor = stated->given.conductivity_tensor;
    part.is_viscosity = true;
    add(part, at_once);
    return true;
  }

  /// Numbers the distinct kernels, first those that act on u.
  void number_kernels()
  {
    constexpr std::size_t most_kernels = 64;
    Equation<dim> &equation = terms.equation;
    for (const bool acts_on_u : {true, false}) {
      for (std::size_t p = 0; p < equation.parts.size(); ++p) {
        Part &part = equation.parts[p];
        if (acts_on_u != (part.kind != Kind::source || part.coefficient.depends_on_solution()))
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
      // The solvers need a K, if only an empty one.
      if (terms.kernels.empty())
        terms.kernels.push_back(at_once(0));
      (acts_on_u ? equation.n_terms : equation.n_kernels) = terms.kernels.size();
    }
  }

private:
  static Coefficient independent_of_u(const Field<dim> &field, const std::string &name,
                                      Range range = Range::finite)
  {
    if (field.depends_on_solution())
      throw InputError(name + ": it may not depend on u. Give a function of the place.");
    return to_coefficient(field, name, range);
  }

  InitialValues initial_values() const
  {
    InitialValues start;
    for (const Statement<dim> &statement : statements_of(problem))
      start.of_fields.push_back(
          independent_of_u(statement.given.initial_value, statement.entry("Initial value")));
    return start;
  }

  void add_unknown()
  {
    const SpatialProblem<dim> &given = stated->given;
    auto &unknown = terms.equation.fields.emplace_back();
    unknown.name = stated->name;
    unknown.density = to_coefficient(given.density, stated->entry("Density"), Range::positive);
    if (unknown.density.depends_on_solution()) {
      unknown.capacity = unknown.density;
      unknown.density = at_start(*unknown.capacity, initial_values());
    }
    unknown.initial_value = initial_values().of_fields[stated->field];
    unknown.initial_velocity =
        independent_of_u(given.initial_velocity, stated->entry("Initial velocity"));
    unknown.starts_steady = given.start == Start::steady;
    unknown.start_entry = stated->entry("Start");
    unknown.dirichlet_entry = stated->boundary_entry("Dirichlet");
    for (const auto &[id, value] : given.dirichlet)
      unknown.dirichlet[id] = independent_of_u(value, unknown.dirichlet_entry);
  }

  /// A part of the last field, which acts on that field unless an `operand` is given.
  void add(Part part, const KernelOfMaterial &kernels, std::optional<std::size_t> operand = {})
  {
    if (part.coefficient.is_zero() && part.coefficient.range != Range::positive &&
        part.kind != Kind::contact)
      return;
    part.field = stated->field;
    part.operand = operand.value_or(part.field);
    terms.equation.parts.push_back(std::move(part));
    kernel_of_part.push_back(kernels);
  }

  /// The source `rate` times a field.
  void add_exchange(std::size_t operand, const Coefficient &rate,
                    std::optional<unsigned int> boundary, const KernelOfMaterial &kernels)
  {
    add({Kind::reaction, negated(rate), {}, boundary}, kernels, operand);
  }

  // With several fields, a source that is linear in them becomes matrices and a load.
  void add_source(const Coefficient &source, std::optional<unsigned int> boundary,
                  const KernelOfMaterial &kernels)
  {
    const std::optional<LinearForm> form =
        !problem.fields.empty() && source.formula && source.depends_on_solution()
            ? source.formula->linear_form()
            : std::nullopt;
    if (!form)
      return add({Kind::source, source, {}, boundary}, kernels);
    for (std::size_t operand = 0; operand < most_fields; ++operand)
      if (const auto &factor = form->factors.at(operand))
        add_exchange(operand, to_coefficient(factor, source.name), boundary, kernels);
    if (form->rest)
      add({Kind::source, to_coefficient(form->rest, source.name), {}, boundary}, kernels);
  }

  void add_drift(const KernelOfMaterial &kernels)
  {
    Part drift{Kind::drift, to_coefficient<dim>(1., stated->entry("Drift")), {}};
    drift.drift = stated->given.drift;
    drift.is_conservative = stated->given.drift_form == DriftForm::conservative;
    add(drift, kernels);
    if (std::any_of(materials.begin(), materials.end(), [&](auto m) {
          return KernelProfile(*kernels(m), problem.end_time).order() > 1;
        }))
      terms.warnings.push_back(stated->entry("Drift") +
                               ": under a kernel of order above 1, drift lets the equation's own "
                               "solution grow. Memory = flux keeps it out of the kernel.");
  }

  /// A coefficient of u.
  Coefficient coefficient(const Field<dim> &field, const std::string &name,
                          Range range = Range::finite,
                          std::optional<unsigned int> boundary = {}) const
  {
    Coefficient result = to_coefficient(field, name, range);
    if (!result.depends_on_time || result.depends_on_solution() || result.formula)
      return result;
    result.depends_on_time = is_seen_to_vary(mesh, field, boundary, problem.end_time, switches);
    if (!result.depends_on_time)
      terms.notes.push_back(
          name + ": the callable is the same at all times that were sampled, and is taken to be "
                 "steady. If it changes only briefly, give TimeSettings::switches.");
    return result;
  }

  template <typename Term>
  void add_reaction_and_source(const Term &term, const std::string &section,
                               const KernelOfMaterial &kernels)
  {
    add({Kind::reaction, coefficient(term.reaction, section + "/Reaction"), {}}, kernels);
    add_source(to_coefficient(term.source, section + "/Source"), {}, kernels);
  }

  void add_robin(unsigned int id, const typename Problem<dim>::Robin &robin,
                 const KernelOfMaterial &kernels)
  {
    Part part{Kind::reaction,
              coefficient(robin.coefficient, stated->boundary_entry("Robin coefficient"),
                          Range::not_negative, id),
              {},
              id};
    if (robin.ambient.constant() != 0.)
      part.ambient = to_coefficient(robin.ambient, stated->boundary_entry("Robin ambient"));
    if (part.ambient)
      part.coefficient.fields |= part.ambient->fields;
    add(part, kernels);
  }

  void add_contact(MaterialPair pair, const Field<dim> &conductance,
                   const KernelOfMaterial &kernels)
  {
    const std::string entry = stated->boundary_entry("Contact");
    Part part{Kind::contact, coefficient(conductance, entry, Range::not_negative), {}};
    part.materials = pair;
    if (!part.is_matrix())
      throw InputError(entry + ": it may depend on neither t nor u. Give a function of the place.");
    if (materials.count(pair.first) + materials.count(pair.second) == 2 &&
        !are_equal(*kernels(pair.first), *kernels(pair.second), problem.end_time))
      throw InputError(fmt::format("{}: the materials {} and {} have different kernels, and it "
                                   "would pass through both. Set Memory = flux.",
                                   entry, pair.first, pair.second));
    add(part, kernels);
  }

  // In 1D the outside answers u - g - t v with the flux sqrt(density conductivity) times its
  // convolution with the power of order alpha / 2.
  void add_open_boundary(unsigned int id, const Part &conduction, const KernelOfMaterial &memory)
  {
    const auto &unknown = terms.equation.fields.back();
    const std::string entry = stated->boundary_entry("Open");
    const auto half_order = [memory, entry](unsigned int material) {
      const auto power = std::dynamic_pointer_cast<const PowerKernel>(memory(material));
      if (!power)
        throw InputError(entry +
                         ": it needs Kernel = power. Use a larger domain for other kernels.");
      return std::make_shared<PowerKernel>(power->alpha() / 2);
    };
    if (unknown.capacity)
      throw InputError(entry +
                       ": it needs a density that does not depend on u. Use a larger domain.");
    if (!conduction.is_matrix() || conduction.tensor)
      throw InputError(entry + ": it needs a scalar conductivity that depends on neither t "
                               "nor u. Use a larger domain.");
    const std::vector<Part> &parts = terms.equation.parts;
    if ((stated->field == 0 && !problem.terms.empty()) ||
        std::any_of(parts.begin(), parts.end(), [&](const Part &part) {
          return part.field == stated->field && !part.boundary &&
                 (part.kind == Kind::drift || part.kind == Kind::reaction);
        }))
      terms.warnings.push_back(
          entry + " knows the conduction alone, so a drift, a reaction or a further term at "
                  "it causes reflections. Check with a larger domain.");
    const auto impedance = [density = unknown.density, conductivity = conduction.coefficient](
                               const Arguments &at, double *values) {
      const Values factors = density(at);
      conductivity(at, values);
      for (std::size_t k = 0; k < at.size; ++k)
        values[k] = std::sqrt(factors[k] * values[k]);
    };
    const auto outside = [g = unknown.initial_value,
                          v = unknown.initial_velocity](const Arguments &at, double *values) {
      Arguments at_start = at;
      at_start.t = 0;
      const Values rates = v(at_start);
      g(at_start, values);
      for (std::size_t k = 0; k < at.size; ++k)
        values[k] += at.t * rates[k];
    };
    Part part{Kind::reaction, {entry, Range::finite, {}, false, {}, nullptr, impedance}, {}, id};
    part.ambient = {entry, Range::finite, {},     !unknown.initial_velocity.is_zero(),
                    {},    nullptr,       outside};
    add(part, half_order);
  }

  const Triangulation<dim> &mesh;
  const Problem<dim> &problem;
  const Values &switches; ///< Those that are given.
  Terms<dim> &terms;
  std::set<unsigned int> materials;
  std::vector<KernelOfMaterial> kernel_of_part;
  const KernelOfMaterial at_once = [heat = std::make_shared<PowerKernel>(1)](unsigned int) {
    return heat;
  };
  const Statement<dim> *stated = nullptr; ///< That of the last field.
};

} // namespace

template <int dim>
Terms<dim>::Terms(const Triangulation<dim> &mesh, const Problem<dim> &problem,
                  const Settings &settings)
{
  check_problem(mesh, problem, settings);
  if (!(settings.space.viscosity.value_or(0) >= 0))
    throw InputError("Space/Viscosity: it must be 0 or more.");
  equation.symmetry = problem.symmetry;
  for (std::size_t k = 0; k < settings.fluxes.size(); ++k)
    equation.fluxes.push_back(
        {settings.fluxes[k], k < settings.flux_fields.size() ? settings.flux_fields[k] : 0});
  Builder<dim> builder(mesh, problem, settings.time.switches, *this);
  bool has_viscosity = false;
  for (const Statement<dim> &statement : statements_of(problem)) {
    builder.add_field(statement);
    has_viscosity |= settings.space.viscosity > 0. && builder.add_viscosity(settings.space);
  }
  if (settings.space.viscosity > 0. && !has_viscosity)
    warnings.emplace_back("Space/Viscosity has no effect, because no kernel has the order 2.");
  builder.number_kernels();
  for (std::string &doubt : doubts_about(mesh, problem, *this))
    warnings.push_back(std::move(doubt));
}

template struct Terms<1>;
template struct Terms<2>;
template struct Terms<3>;

} // namespace heatwave
