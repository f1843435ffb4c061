#include "coupled/slab_solver.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>

#include <cfloat>
#include <cmath>
#include <utility>

namespace heatwave {
namespace {

using Method = SolverSettings::Method;

/// A linear solve has stalled after this many cycles in a row without gain.
constexpr unsigned int most_idle_cycles = 4;

/// Refinement ends when a correction is below the target or no longer halves, or after so many.
constexpr int most_refinements = 20;
constexpr double refinement_reduction = 0.03;

/// What the sum of a row of K may be off by, against its diagonal.
constexpr double last_digits = 20 * DBL_EPSILON;

/// A response is an estimate, for which this gain is enough.
constexpr double response_reduction = 0.3;

/// A residual within this factor of rounding is put down to it. If it is below `usable_residual`,
/// a looser tolerance is the cure.
constexpr double near_rounding = 10, usable_residual = 1e-4;

} // namespace

SlabSolver::SlabSolver(const CoupledSpace &space, const Log &log, const GalerkinSet &galerkins,
                       const SolverSettings &settings, const SlabSolver *other)
    : shared(other ? other->shared : std::make_shared<Shared>(space.system)),
      linear(space, shared->matrices, shared->storage, log, galerkins, settings),
      equation(space.system, galerkins, shared->matrices, shared->residual)
{
}

SlabSolver::Verdict SlabSolver::solve(const Task &task, Matrix &c)
{
  equation.pose(task);
  linear.begin();
  const Verdict verdict =
      equation.nonlinear ? shared->newton.solve(equation, linear, c) : solve_linear(c);
  if (verdict.excess > 1)
    fail(verdict);
  return verdict.is_excused && (task.target.conserves || equation.nonlinear) ? refine(verdict, c)
                                                                             : verdict;
}

// On a stiff slab, rounding leaves a large and rough residual that does no harm. A smooth one of
// that size may hide behind it, and does much. Only the corrections tell them apart.
SlabSolver::Verdict SlabSolver::refine(Verdict verdict, Matrix &c)
{

  const double target = verdict.nodal;
  double change = HUGE_VAL, before = HUGE_VAL;
  for (int step = 0; step < most_refinements && change > target && !(change > before / 2) &&
                     verdict.residual > 0 && !linear.is_exhausted();
       ++step) {
    Matrix correction(c.n_rows(), c.n_columns());
    linear.correct(equation, verdict, refinement_reduction, correction);
    c.add(1, correction);
    equation.evaluate(c, true);
    verdict = equation.judge(c);
    Values shares = equation.system.rows.largest(correction);
    std::transform(shares.begin(), shares.end(), verdict.magnitudes.begin(), shares.begin(),
                   std::divides<>());
    before = std::exchange(change, max_abs(shares));
  }
  if (verdict.excess > near_rounding)
    fail(verdict);
  // Where rounding has swamped M in M + K A, a correction is that much too small.
  const double swamping = last_digits * equation.form().stiffness(stiffness_ratios());
  if (std::isfinite(change))
    verdict.error_bound = verdict.nodal_error = change * std::max(1., swamping);
  return verdict;
}

SlabSolver::Verdict SlabSolver::solve_linear(Matrix &c)
{
  for (Progress progress;;) {
    equation.evaluate(c, false);
    Verdict verdict = equation.judge(c);
    linear.weigh(equation, verdict);
    if (verdict.excess <= 1)
      return verdict;
    const bool is_stuck =
        !std::isfinite(verdict.excess) || progress.n_idle_after(verdict.excess) == most_idle_cycles;
    if ((is_stuck || linear.is_slow()) && linear.fall_back()) {
      c.reinit(c.n_rows(), c.n_columns());
      progress = {};
    } else if (is_stuck || linear.is_exhausted())
      return verdict;
    else
      linear.correct(equation, verdict, reduction_for(linear.likely_excess(equation, verdict)), c);
  }
}

Matrix SlabSolver::response(const Task &task, const Matrix &load)
{
  equation.pose(task);
  if (equation.stored)
    equation.stored->tangent_load = {};
  equation.residual = load;
  Verdict verdict;
  verdict.excess = 1 / response_reduction;
  Matrix change(load.n_rows(), load.n_columns());
  linear.n_iterations = 0;
  linear.correct(equation, verdict, response_reduction, change);
  return change;
}

void SlabSolver::fail(const Verdict &verdict) const
{
  const SolverSettings &settings = linear.settings;
  const Interval slab = equation.task().slab;
  const std::string where =
      fmt::format("on the slab from t = {:.6g} to {:.6g}", slab.begin, slab.end);
  const bool is_rounding = verdict.residual < near_rounding * verdict.rounding;
  if (equation.nonlinear && !linear.is_exhausted() && !(is_rounding && settings.tolerance))
    throw ConvergenceError(fmt::format(
        "Newton's method does not converge {}. Check that the equation is smooth in u.", where));
  const bool is_exact =
      linear.kind == SolverSettings::Preconditioner::schur || settings.method == Method::direct;
  std::string cure = is_exact ? "Use more slabs, or check the coefficients' magnitudes."
                              : "Set Solver/Preconditioner = schur, or use more and shorter slabs.";
  if (!std::isfinite(verdict.residual))
    throw ConvergenceError(
        fmt::format("The solver broke down {}: the residual is not finite. {}", where, cure));
  if (is_rounding)
    cure = fmt::format("Rounding allows about {:.0e} here: {}.", verdict.rounding,
                       settings.tolerance && verdict.rounding < usable_residual
                           ? "raise Solver/Tolerance, or set it to auto"
                           : "coarsen the mesh, end earlier, or lessen the coefficients' contrast");
  else if (settings.method == Method::bicgstab && !is_exact)
    cure = "Set Solver/Method = gmres, or Solver/Preconditioner = schur.";
  else if (linear.is_exhausted())
    cure = "Raise Solver/Maximum iterations" +
           std::string(is_exact ? "." : ", or set Solver/Preconditioner = schur.");
  throw ConvergenceError(fmt::format("The solver stalled {}: the residual is {:.1e} after {} "
                                     "iterations, and {:.1e} is asked for. {}",
                                     where, verdict.residual, linear.n_iterations,
                                     verdict.residual / verdict.excess, cure));
}

} // namespace heatwave
