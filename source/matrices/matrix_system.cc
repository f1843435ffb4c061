#include "matrices/matrix_system.h"

#include "matrices/checks.h"
#include "matrices/definiteness.h"
#include "matrices/pencils.h"

#include <fmt/core.h>

#include <cmath>

namespace heatwave {
namespace {

/// A negative eigenvalue is neglected if, times the kernel's integral, it is smaller than this.
constexpr double negligible_growth = 0.01;

/// A double overflows after about so many factors of e.
constexpr double most_e_folds = 700;

Numbering numbering_of(const MatrixRows &mass)
{
  std::vector<GlobalIndex> owned;
  for (const auto index : mass.owned)
    owned.push_back(index);
  return {mass.communicator, std::move(owned), mass.n_columns};
}

SparseMatrix renumbered(const MatrixRows &matrix, const Numbering &numbering)
{
  std::vector<GlobalIndex> columns(matrix.columns.begin(), matrix.columns.end());
  numbering.translate(columns);
  std::vector<std::vector<MatrixEntry>> rows(numbering.owned.size());
  for (std::size_t i = 0; i < rows.size(); ++i)
    for (std::size_t k = matrix.starts[i]; k < matrix.starts[i + 1]; ++k)
      rows[i].push_back({columns[k], matrix.values[k]});
  return {numbering.comm, rows.size(), rows};
}

Response scaled(Response response, double factor)
{
  for (std::optional<Values> *part : {&response.direct, &response.lift})
    if (*part)
      scale(**part, factor);
  for (auto &part : response.convolved)
    scale(part.second, factor);
  return response;
}

} // namespace

MatrixSystem::MatrixSystem(const MatrixProblem &problem, TimeProblem times)
    : numbering(numbering_of(problem.mass)), constraints(problem, numbering), time(std::move(times))
{
  const Communicator &comm = numbering.comm;
  for (const MatrixProblem::Term &term : problem.terms)
    index_of(term.kernel);
  time.n_terms = kernels.size();
  for (const MatrixProblem::Load &load : problem.loads)
    index_of(load.kernel ? load.kernel : kernels[0]);
  for (const auto &kernel : kernels)
    time.kernels.emplace_back(*kernel, time.end_time);
  time.validate_kernels(comm.max(max_abs(problem.initial_velocity.values)) > 0);

  system.dimension = problem.dimension;
  system.names = {"u"};
  system.dirichlet_rows = constraints.dirichlet_rows;
  {
    const Pencil raw = sum_matrices(problem);
    add_data(problem, raw);
    set_pencil(problem, galerkin_product(raw, constraints.expansion));
  }
  system.rows = {{system.pencil.halo, 1, constraints.is_constrained}, {}};
  system.flux_rows = system.pencil.without_rows();
  system.masses = system.pencil.diagonal(system.pencil.mass);
  system.costs.emplace(system.pencil, system.dimension);
  system.make_hierarchy = [this](const Pencil &pencil) {
    return hierarchy_by_components(pencil, system.dimension);
  };
}

std::size_t MatrixSystem::index_of(const std::shared_ptr<const Kernel> &kernel)
{
  for (std::size_t j = 0; j < kernels.size(); ++j)
    if (are_equal(*kernels[j], *kernel, time.end_time))
      return j;
  kernels.push_back(kernel);
  return kernels.size() - 1;
}

Pencil MatrixSystem::sum_matrices(const MatrixProblem &problem)
{
  std::vector<SparseMatrix> matrices{renumbered(problem.mass, numbering)};
  for (std::size_t j = 0; j < problem.terms.size(); ++j) {
    matrices.push_back(renumbered(problem.terms[j].matrix, numbering));
    if (constraints.lack_a_boundary_value(matrices[0], matrices.back()))
      time.log.warn(term_name(j) + ": a free row holds its diagonal alone, as after "
                                   "apply_boundary_values(). Give boundary values as constraints.");
  }
  constraints.clear_condensed_rows(matrices);
  const std::size_t count = matrices.size(), n_places = 1 + time.n_terms;
  for (std::size_t m = 0; m < count; ++m)
    matrices.push_back(transposed(matrices[m]));
  std::vector<Summand> summands;
  for (std::size_t m = 0; m < count; ++m) {
    const std::size_t place = m == 0 ? 0 : 1 + index_of(problem.terms[m - 1].kernel);
    const double factor = m == 0 ? 1 : problem.terms[m - 1].factor;
    summands.push_back({matrices[m], place, factor});
    summands.push_back({matrices[count + m], n_places + place, factor});
  }
  Pencil raw = pencil_of(summands, 2 * n_places - 1);
  const Values masses = raw.diagonal(raw.mass);
  numbering.comm.together([&] {
    for (std::size_t i = 0; i < masses.size(); ++i)
      if (masses[i] <= 0 && !constraints.is_constrained[i])
        throw InputError(fmt::format("MatrixProblem::mass: its diagonal is {:g} in row {}. Every "
                                     "unknown needs a positive mass, or a constraint.",
                                     masses[i], numbering.owned[i]));
  });
  return raw;
}

// With u = C x + lift, and tested with C, each matrix A adds -C^T A lift to its own loads.
void MatrixSystem::add_data(const MatrixProblem &problem, const Pencil &raw)
{
  const auto is_zero = [&](const Values &values) {
    return numbering.comm.max(max_abs(values)) == 0;
  };
  system.steady.direct = is_zero(problem.initial_value.values)
                             ? Values(raw.n_rows())
                             : constraints.condense(raw.apply_mass(problem.initial_value.values));
  if (!is_zero(problem.initial_velocity.values))
    system.velocity = constraints.condense(raw.apply_mass(problem.initial_velocity.values));
  for (std::size_t l = 0; l < problem.loads.size(); ++l) {
    const MatrixProblem::Load &load = problem.loads[l];
    Values condensed = constraints.condense(load.vector.values);
    if (is_zero(condensed))
      time.log.warn(load_name(l) + " is 0 in all free rows. It is copied when it is assigned.");
    else
      add_datum(load_name(l),
                {{}, {}, {{load.kernel ? index_of(load.kernel) : 0, std::move(condensed)}}},
                load.factor);
  }
  if (is_zero(constraints.lift)) {
    if (problem.inhomogeneity_factor)
      throw InputError("MatrixProblem::inhomogeneity_factor: the constraints have no "
                       "inhomogeneity. Give them one that is not 0, or leave this unset.");
    return;
  }
  Response response{constraints.condense(raw.apply_mass(constraints.lift)), {}, {}};
  for (std::size_t j = 0; j < time.n_terms; ++j)
    response.convolved[j] = constraints.condense(raw.apply_stiffness(constraints.lift, j));
  response = scaled(std::move(response), -1);
  response.lift = constraints.lift;
  add_datum("MatrixProblem::inhomogeneity_factor", std::move(response),
            problem.inhomogeneity_factor);
}

// A vector times f(t) is a datum with a single point.
void MatrixSystem::add_datum(std::string name, Response response,
                             const std::function<double(double)> &factor)
{
  if (!factor)
    return system.steady.add(response);
  time.log.note(name +
                ": its factor is sampled. If it has brief pulses, give TimeSettings::switches.");
  Datum &datum = system.varying.emplace_back();
  datum.name = name;
  datum.depends_on_time = true;
  datum.is_dirichlet = response.lift.has_value();
  datum.events = [](double, const Arguments &) { return Events(); };
  const auto point = std::make_shared<QuadratureChunk>();
  point->weights = {1};
  datum.add({point, 0, [factor, name = std::move(name)](const Arguments &at, double *value) {
               if (!std::isfinite(*value = factor(at.t)))
                 throw InputError(fmt::format(
                     "{}: the factor is {} at t = {:.6g}. It must be finite.", name, *value, at.t));
             }});
  datum.respond = [response = std::move(response)](const Values &at_point) {
    return scaled(response, at_point[0]);
  };
}

void MatrixSystem::set_pencil(const MatrixProblem &problem, Pencil both)
{
  const std::size_t n_terms = time.n_terms;
  if (!are_equal(both, both.mass, both.stiffness[n_terms]))
    throw InputError("MatrixProblem::mass: it is not symmetric. Assemble it with the same shape "
                     "functions on both sides, and give boundary values as constraints.");
  if (!has_definite_mass(both))
    throw InputError("MatrixProblem::mass: it is not positive definite. Check the sign of the "
                     "density, and that the quadrature has enough points.");
  for (std::size_t j = 0; j < n_terms; ++j) {
    std::size_t first = 0;
    while (index_of(problem.terms[first].kernel) != j)
      ++first;
    both.is_symmetric &= are_equal(both, both.stiffness[j], both.stiffness[n_terms + 1 + j]);
    add_growth_rate(term_name(first), both, j);
  }
  both.is_definite = system.growth_rate == 0;
  both.stiffness.resize(n_terms);
  system.pencil = std::move(both);
}

// No mode grows faster than the symmetric part of K allows.
void MatrixSystem::add_growth_rate(const std::string &name, const Pencil &both, std::size_t term)
{
  const Values &matrix = both.stiffness[term], &transpose = both.stiffness[time.n_terms + 1 + term];
  Pencil symmetric{both, both.mass, {matrix}};
  add(symmetric.stiffness[0], 1, transpose);
  scale(symmetric.stiffness[0], 0.5);
  const KernelProfile &kernel = time.kernels[term];
  const double negligible = negligible_growth / kernel.integral(time.end_time);
  double absurd = negligible;
  while (kernel.e_folds(absurd, time.end_time) < most_e_folds)
    absurd *= 2;
  if (const std::optional<double> rate =
          growth_rate_of(symmetric, system.dimension, negligible, absurd))
    system.growth_rate += system.growth_rates[term] = *rate;
  else if (are_equal(both, matrix, transpose))
    throw InputError(fmt::format(
        "{}: an eigenvalue against the mass is below {:.3g}, so the solution would overflow. Check "
        "its sign: for diffusion it is the matrix of minus the Laplacian.",
        name, -absurd));
  else
    time.log.warn(name + ": its symmetric part is far from definite. The estimate of the time "
                         "error holds only if no mode grows all the same.");
}

} // namespace heatwave
