#include "slabs/galerkin_solution.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>

#include <cmath>

namespace heatwave {
namespace {

/// A resumed run may go on to this many times the end time with which it started.
constexpr double reach = 1000;

/// The reference's residual against the first solution's. Most of what Newton's method has left in
/// that one then shows in their difference.
constexpr double reference_share = 0.3;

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
                                   const GalerkinSolution *first)
    : system(space.system), forcing(forcing), problem(problem), galerkins(problem.galerkins()(n)),
      log(first ? problem.log.without_notes() : problem.log),
      checks_newton(first && !system.nonlinear.empty()), lags{shortest_lag,
                                                              reach * problem.end_time},
      right_hand_side(galerkins, forcing.loads, system.rows.size(), lags),
      solver(space, log, galerkins, problem.solver, first ? &first->solver : nullptr),
      moving(system.rows, forcing.moving, n)
{
}

const Piece &GalerkinSolution::solve(Interval slab, Matrix guess, double magnitude, double n_alike)
{
  const std::size_t n = galerkins.basis_size(), n_rows = system.n_rows();
  outcome = {};
  solution.coefficients = {};
  moving_loads.clear();
  right_hand_side.assemble(slab, b);
  if (!forcing.moving.empty())
    moving_loads = moving.evaluate(slab, nullptr, false);
  for (const auto &[kernel, load] : moving_loads)
    add_product(b, load, galerkins[kernel].convolution(slab, n, slab));
  if (problem.extra_load)
    problem.extra_load(slab, b);
  flux_loads = b.split_off(n_rows);
  trial_load_norm = std::max(load_norm, system.communicator().norm(b.values()));
  if (!std::isfinite(trial_load_norm))
    throw ConvergenceError(
        fmt::format("The solution outgrows double precision at t = {:.6g}. End earlier, or check "
                    "the signs of the reaction and the kernel.",
                    slab.begin));

  Matrix c = with_shape(std::move(guess), n_rows, n), lift(0, n);
  if (!system.nonlinear.empty())
    forcing.add_lift(slab, lift);
  // Nonlinear terms may drive a solution that has no right-hand side.
  const double norm = system.nonlinear.empty() || trial_load_norm > 0 ? trial_load_norm : HUGE_VAL;
  const double nodal =
      problem.nodal_tolerance() * (checks_newton ? reference_share : 1) * strictness;
  // The reference follows even what is below its tolerance, since an unstable state may amplify
  // that.
  const SlabSolver::Target target{problem.solver.tolerance.value_or(HUGE_VAL) *
                                      std::max(norm, 1e-300),
                                  problem.residual_tolerance() * norm,
                                  trial_load_norm,
                                  nodal,
                                  std::max(magnitude, forcing.largest_lift),
                                  checks_newton};
  outcome = solver.solve({slab, b, lift, target, n_alike}, c);
  n_iterations += outcome.iterations;
  solution = {slab, std::move(c)};
  return solution;
}

bool GalerkinSolution::is_switch(double t) const
{
  const auto next =
      std::lower_bound(forcing.switches.begin(), forcing.switches.end(), t * (1 - 1e-12));
  return t == 0 || (next != forcing.switches.end() && *next <= t * (1 + 1e-12));
}

double GalerkinSolution::jump() const
{
  const double t = solution.interval.begin;
  const auto jumps = [&](const Load &load) {
    return load.direct.n_columns() > 0 &&
           max_abs(load.signal.jump(t)) > 1e-9 * max_abs(load.signal(t));
  };
  // Where a Dirichlet value jumps, the first slab's tail is all there is to go by.
  if (system.communicator().any(last_value.size() != system.n_rows()) ||
      (t > 0 && is_switch(t) && std::any_of(forcing.loads.begin(), forcing.loads.end(), jumps)))
    return 0;
  Values difference = solution(t);
  add(difference, -1, last_value);
  return system.communicator().max(max_abs(difference));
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
  for (std::size_t j = 0; j < terms.size(); ++j)
    stiffness_terms[j].append(terms[j]);
  for (const auto &[kernel, load] : outcome.nonlinear_loads)
    add_product(heat.coefficients, {load.row(system.n_rows()), flux_loads.n_rows(), n},
                transpose(a[kernel]), -1);
  system.communicator().sum(heat.coefficients.data(), heat.coefficients.size());
  // What enters in an instant, where a Dirichlet value jumps, has no rate.
  rates =
      heat.derivative(is_switch(slab.begin) || last_heat.empty() ? heat(slab.begin) : last_heat);
  last_heat = heat(slab.end);
}

void GalerkinSolution::accept()
{
  std::vector<Matrix> terms = std::move(outcome.stiffness_terms);
  if (!system.rows.fluxes.empty())
    find_fluxes(terms);
  terms.resize(galerkins.size());
  for (const SampledTerms::Loads *loads : {&moving_loads, &outcome.nonlinear_loads})
    for (const auto &[kernel, load] : *loads) {
      terms[kernel].reshape(load.n_rows(), load.n_columns());
      terms[kernel].add(-1, load);
    }
  right_hand_side.advance(solution.interval, std::move(terms));
  last_value = solution(solution.interval.end);
  load_norm = trial_load_norm;
  residual = std::max(residual, outcome.residual);
  const Values &times = problem.output_times;
  const Interval slab = solution.interval;
  if (times.empty() ? slab.end > problem.earliest_check.value_or(1e-6 * problem.end_time)
                    : std::upper_bound(times.begin(), times.end(), slab.begin) !=
                          std::upper_bound(times.begin(), times.end(), slab.end))
    nodal_residual = std::max(nodal_residual, outcome.nodal_residual);
  // What is left in the reference, from any slab, may be in both solutions alike.
  if (checks_newton)
    nodal_residual = std::max(nodal_residual, outcome.error_bound);
  ++n_done;
}

void GalerkinSolution::serialize(Archive &archive)
{
  archive(n_done, n_iterations, residual, load_norm, right_hand_side);
  if (archive.version >= 2)
    archive(last_value, last_heat, nodal_residual);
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
