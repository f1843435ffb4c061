#include "slabs/galerkin_solution.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>

#include <cmath>

namespace heatwave {
namespace {

/// A resumed run may go on to this many times the end time with which it started.
constexpr double reach = 1000;

/// Cut off, or filled up with zeros.
Matrix with_shape(Matrix matrix, std::size_t n_rows, std::size_t n_columns)
{
  if (matrix.n_rows() == n_rows && matrix.n_columns() == n_columns)
    return matrix;
  Matrix result(n_rows, n_columns);
  for (std::size_t i = 0; i < matrix.n_rows(); ++i)
    std::copy_n(matrix.row(i), std::min(n_columns, matrix.n_columns()), result.row(i));
  return result;
}

} // namespace

GalerkinSolution::GalerkinSolution(const CoupledSpace &space, const Forcing &forcing,
                                   const TimeProblem &problem, std::size_t n, double shortest_lag,
                                   const SlabSolver *partner)
    : galerkins(problem.galerkins()(n)), space(space), system(space.system), forcing(forcing),
      problem(problem), lags{shortest_lag, reach * problem.end_time},
      right_hand_side(galerkins, forcing.loads, system.rows.size(), lags),
      solver(space, problem.log, galerkins, problem.solver, partner),
      moving(std::in_place, system, forcing.moving, n)
{
}

GalerkinSolution::GalerkinSolution(const GalerkinSolution &partner, std::size_t n)
    : GalerkinSolution(partner.space, partner.forcing, partner.problem, n, partner.lags.shortest,
                       &partner.solver)
{
}

const Piece &GalerkinSolution::solve(Interval slab, Matrix guess, const Effort &effort)
{
  const std::size_t n = galerkins.basis_size(), n_rows = system.n_rows();
  solution.coefficients = {};
  sampled_sources.clear();
  right_hand_side.assemble(slab, b);
  if (!forcing.moving.empty())
    sampled_sources = moving->evaluate(slab, nullptr, false);
  for (const auto &[kernel, load] : sampled_sources)
    add_product(b, load, galerkins[kernel].convolution(slab, n, slab));
  if (problem.extra_load)
    problem.extra_load(slab, b);
  flux_loads = b.split_off(n_rows);
  const double norm = std::max(load_norm, system.communicator().norm(b.values()));
  if (!std::isfinite(norm))
    throw ConvergenceError(
        fmt::format("The solution outgrows double precision at t = {:.6g}. End earlier, or check "
                    "the signs of the reaction and the kernel.",
                    slab.begin));

  double known_norm = 0;
  if (effort.known_residual.n_columns() > 0) {
    b.add(1, effort.known_residual);
    known_norm = system.communicator().norm(effort.known_residual.values());
  }
  Matrix c = with_shape(std::move(guess), n_rows, n);
  lift.reinit(0, n);
  if (!system.is_linear())
    forcing.add_lift(slab, lift);
  Values magnitudes =
      system.communicator().any(lift.size() > 0) ? system.rows.largest(lift) : effort.magnitudes;
  for (std::size_t f = 0; f < magnitudes.size(); ++f)
    magnitudes[f] = std::max(magnitudes[f], effort.magnitudes[f]);
  task.slab = slab;
  task.target = {
      problem.solver.tolerance.value_or(HUGE_VAL),
      problem.residual_tolerance(),
      norm,
      problem.nodal_tolerance(effort.strictness),
      std::move(magnitudes),
      effort.improves,
      problem.conserves,
      problem.goes_by_error() && !problem.conserves && system.capacities.empty(),
      effort.strictness_of_change > 0 ? problem.nodal_tolerance(effort.strictness_of_change) : 0};
  task.n_alike = effort.n_alike;
  verdict = solver.solve(task, c);
  verdict.residual += known_norm > 0 ? known_norm / norm : 0;
  end_residual = solver.equation.residual_at_end();
  scale(end_residual, verdict.weakening);
  n_iterations += solver.n_iterations();
  solution = {slab, std::move(c)};
  return solution;
}

void GalerkinSolution::oversample(std::size_t factor)
{
  moving.emplace(system, forcing.moving, basis_size(),
                 [factor](std::size_t n_points) { return gauss(factor * n_points); });
}

Matrix GalerkinSolution::with_lift() const
{
  Matrix u = solution.coefficients;
  forcing.add_lift(solution.interval, u);
  return u;
}

FieldExtents GalerkinSolution::extents(double fraction) const
{
  const double t = solution.interval.at(fraction);
  return system.extents(forcing.with_lift(solution(t), t));
}

std::map<std::size_t, Extent> GalerkinSolution::nonlinear_rates() const
{
  return solver.equation.nonlinear ? solver.equation.nonlinear->rates()
                                   : std::map<std::size_t, Extent>();
}

NodalRates GalerkinSolution::nodal_rates() const
{
  NodalRates rates = system.rates;
  if (solver.equation.nonlinear)
    solver.equation.nonlinear->add_nodal_rates(rates, system.masses);
  return rates;
}

Matrix GalerkinSolution::response(const Matrix &load)
{
  Matrix change = solver.response(task, with_shape(load, load.n_rows(), basis_size()));
  n_iterations += solver.n_iterations();
  return change;
}

// The residual in a flux's row is the heat that has entered there since t = 0.
void GalerkinSolution::find_fluxes(std::vector<Matrix> &stiffness_terms)
{
  const Interval slab = solution.interval;
  const std::size_t n = galerkins.basis_size();
  Piece heat{slab, Matrix(flux_loads.n_rows(), n)};
  std::vector<Matrix> terms;
  const std::vector<Matrix> a = galerkins.schur_form(slab, stiffness_terms.size()).a;
  system.flux_rows.apply_coupled(a, solution.coefficients.data(), heat.coefficients.data(), &terms);
  heat.coefficients.add(-1, flux_loads);
  if (solver.equation.stored)
    heat.coefficients.add(1, Matrix(solver.equation.stored->load).split_off(system.n_rows()));
  for (std::size_t j = 0; j < terms.size(); ++j)
    stiffness_terms[j].append(terms[j]);
  for (const auto &[kernel, load] : nonlinear_loads())
    add_product(heat.coefficients, {load.row(system.n_rows()), flux_loads.n_rows(), n},
                transpose(a[kernel]), -1);
  system.communicator().sum(heat.coefficients.data(), heat.coefficients.size());
  flux_rates.advance(heat, forcing.switches_at(slab.begin));
}

void GalerkinSolution::accept()
{
  std::vector<Matrix> terms = std::move(solver.equation.stiffness_terms);
  if (!system.rows.fluxes.empty())
    find_fluxes(terms);
  terms.resize(galerkins.size());
  for (const SampledTerms::Loads *loads : {&moving_loads(), &nonlinear_loads()})
    for (const auto &[kernel, load] : *loads) {
      terms[kernel].reshape(load.n_rows(), load.n_columns());
      terms[kernel].add(-1, load);
    }
  right_hand_side.advance(solution.interval, std::move(terms));
  last_value = solution(solution.interval.end);
  load_norm = task.target.load_norm;
  residual = std::max(residual, verdict.residual);
  if (problem.checks(solution.interval))
    nodal_error = std::max(nodal_error, verdict.nodal_error);
  // What the solver leaves on any marched slab may be smooth, and in two solutions alike.
  if (problem.conserves || task.target.improves)
    nodal_error = std::max(nodal_error, verdict.error_bound);
  ++n_done;
}

void GalerkinSolution::serialize(Archive &archive)
{
  archive(n_done, n_iterations, residual, load_norm, right_hand_side);
  if (archive.version >= 2)
    archive(last_value, flux_rates.last_heat, nodal_error);
}

// The signals are cheap to follow again, and they change with the end time. A right-hand side
// without rows asks for the same Galerkin matrices in the same order as the first run did, so the
// cache holds the same roundings and the resumed run gives the same digits.
void GalerkinSolution::catch_up(const Plan &done, const std::function<void(Interval)> &follow)
{
  std::vector<Load> loads_without_rows;
  for (const Load &load : forcing.loads) {
    loads_without_rows.push_back({Matrix(0, load.direct.n_columns()), {}, load.signal});
    for (const Matrix &convolved : load.convolved)
      loads_without_rows.back().convolved.emplace_back(0, convolved.n_columns());
  }
  RightHandSide without_rows(galerkins, loads_without_rows, 0, lags);
  for (std::size_t k = 0; k < n_done; ++k) {
    follow(done.slab(k));
    without_rows.assemble(done.slab(k), b);
    galerkins.schur_form(done.slab(k), system.pencil.n_terms());
    without_rows.advance(done.slab(k), {});
    right_hand_side.skip(done.slab(k), done.n);
  }
}

} // namespace heatwave
