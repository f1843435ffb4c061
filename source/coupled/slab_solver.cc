#include "coupled/slab_solver.h"

#include "algebra/sums.h"
#include "base/vectorise.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>

#include <cfloat>
#include <cmath>

namespace heatwave {
namespace {

using Method = SolverSettings::Method;
using Kind = SolverSettings::Preconditioner;

/// No larger residual is put down to rounding.
constexpr double worst_residual = 1e-4;

double row_norm(const Matrix &matrix, std::size_t i)
{
  return std::sqrt(dot(matrix.row(i), matrix.row(i), matrix.n_columns()));
}

/// y = x with each row times its factor to the power 1 or -1.
HEATWAVE_VECTORISE void scale_rows(const double *x, const Values &factors, bool inverts,
                                   std::size_t n, double *y)
{
  for (std::size_t i = 0; i < factors.size(); ++i) {
    const double factor = inverts ? 1 / factors[i] : factors[i];
    for_runs(
        n, [&](std::size_t j, auto run) __attribute__((always_inline)) {
          run.add(factor, x + i * n + j);
          run.store(y + i * n + j);
        });
  }
}

} // namespace

SlabSolver::SlabSolver(const CoupledSpace &space, const Log &log, const GalerkinSet &galerkins,
                       const SolverSettings &settings, const SlabSolver *other)
    : system(space.system), log(log), galerkins(galerkins), settings(settings),
      shared(other ? other->shared : std::make_shared<Shared>(system)),
      preconditioners(space, shared->matrices, log, galerkins, settings),
      masses(system.pencil.diagonal(system.pencil.mass))
{
  std::vector<const PointFunction *> functions;
  for (const PointFunction &function : system.nonlinear)
    functions.push_back(&function);
  if (!functions.empty())
    nonlinear.emplace(system.rows, functions, galerkins.basis_size());
}

// The slopes also tell how much of a residual is rounding. If that matters, those of another slab
// or of a failed attempt must not excuse it.
bool SlabSolver::needs_slopes(const Task &task, const SchurForm &form) const
{
  const Interval frozen_on = shared->frozen_on;
  return !shared->matrices.suit(form) ||
         ((frozen_on.begin != task.slab.begin || frozen_on.end != task.slab.end) &&
          5 * DBL_EPSILON * shared->matrices.added_stiffness(form) > task.target.nodal);
}

void SlabSolver::freeze_slopes(const Task &task, const SchurForm &form)
{
  shared->frozen_on = task.slab;

  shared->matrices.freeze(*nonlinear, form);
  shared->fresh_effort = shared->waste = 0;
}

void SlabSolver::note_effort(Kind kind, unsigned int iterations, double reduction)
{
  const double digits = 0.5 - std::log10(reduction);
  if (shared->fresh_effort == 0)
    shared->fresh_effort = iterations / digits;
  shared->waste = std::max(0., shared->waste + (iterations - shared->fresh_effort * digits) /
                                                   CostModel::freezing_iterations(kind));
}

void SlabSolver::subtract_loads(const SampledTerms::Loads &loads, double *y) const
{
  for (const auto &[kernel, load] : loads)
    multiply(y, {load.data(), system.n_rows(), load.n_columns()}, transpose(a[kernel]), -1, 1);
}

void SlabSolver::find_residual(const Task &task, const Matrix &c, bool linearises, Outcome &outcome)
{
  residual.reshape(c.n_rows(), c.n_columns());
  system.pencil.apply_coupled(a, c.data(), residual.data(), &outcome.stiffness_terms);
  if (nonlinear) {
    Matrix lifted = task.lift;
    if (lifted.size() > 0)
      lifted.add(1, c);
    outcome.nonlinear_loads.clear();
    outcome.nonlinear_loads =
        nonlinear->evaluate(task.slab, lifted.size() > 0 ? &lifted : &c, linearises);
    subtract_loads(outcome.nonlinear_loads, residual.data());
  }
  std::transform(task.b.data(), task.b.data() + c.size(), residual.data(), residual.data(),
                 std::minus<>());
}

// Rounding C to double precision changes a row of the residual by a last digit of its terms,
// however C was found. That much is allowed beyond the target.
SlabSolver::Verdict SlabSolver::judge(const Task &task, const Matrix &c)
{
  const Communicator &comm = system.communicator();
  const Target &target = task.target;
  const std::vector<Values> &row_sums = shared->matrices.row_sums;
  Values sizes = row_sums[0];
  for (std::size_t j = 0; j < a.size(); ++j)
    add(sizes, max_abs(a[j].values()), row_sums[1 + j]);
  double magnitude = std::max(target.magnitude, max_abs(c.values()));
  // The solution is about as large as any row asks for, whatever the guess.
  for (std::size_t i = 0; i < c.n_rows(); ++i)
    magnitude = std::max(magnitude, std::abs(task.b(i, 0)) / (3 * sizes[i]));
  magnitude = comm.max(magnitude);
  const bool is_driven_by_sampled_terms = magnitude == 0;
  for (std::size_t i = 0; i < c.n_rows() && is_driven_by_sampled_terms; ++i)
    magnitude = std::max(magnitude, row_norm(residual, i) / sizes[i]);
  magnitude = std::max(comm.max(magnitude), 1e-140);

  const double digit = 2 * DBL_EPSILON * std::sqrt(static_cast<double>(c.n_columns())) * magnitude;
  allowances.resize(c.n_rows());
  double squares = 0, nodal_squares = 0;
  for (std::size_t i = 0; i < c.n_rows(); ++i) {
    allowances[i] = target.nodal * magnitude * masses[i] + digit * sizes[i];
    double sum = 0;
    const double *row = residual.row(i), inverse = 1 / allowances[i];
#pragma omp simd reduction(+ : sum)
    for (std::size_t j = 0; j < c.n_columns(); ++j)
      sum += std::pow(inverse * row[j], 2);
    squares = std::max(squares, sum);
    nodal_squares =
        std::max(nodal_squares, sum * std::pow(allowances[i] / (sizes[i] * magnitude), 2));
  }
  const double worst_row = comm.max(std::sqrt(squares));
  Verdict verdict{comm.norm(residual.values()), digit * comm.norm(sizes),
                  comm.max(std::sqrt(nodal_squares)), target.nodal * worst_row, 0};
  const double goal =
      std::min(target.required,
               std::max(target.desired, std::min(verdict.rounding, worst_residual * target.scale)));
  const double excess = std::max(worst_row, goal > 0 ? verdict.norm / goal : 0);
  // K weakens neither a residual with which a wave resonates, nor the smooth one of Newton's
  // method.
  if (galerkins[0].kernel().damping() < 0.3 || nonlinear)
    verdict.nodal_error = std::max(verdict.nodal_error, 0.1 * verdict.error_bound);
  verdict.excess = std::isfinite(verdict.norm) ? excess : HUGE_VAL;
  return verdict;
}

// The Krylov method sees each row in units of its allowance, so it attends to all nodes alike.
unsigned int SlabSolver::correct(const Preconditioners::Prepared &with, double reduction,
                                 const Outcome &so_far, Matrix &c)
{
  const std::size_t n = c.n_columns();
  Matrix &correction = shared->correction, &unscaled = shared->unscaled;
  correction.reshape(c.n_rows(), n);
  if (settings.method == Method::direct) {
    with.assembled->solve(residual.data(), correction.data());
    c.add(1, correction);
    return 1;
  }
  // Belos's norms overflow long before the solution does.
  scale_rows(residual.data(), allowances, true, n, residual.data());
  const double norm = system.communicator().norm(residual.values());
  residual *= 1 / norm;
  scale(allowances, norm);

  const bool is_gmres = settings.method == Method::gmres;
  // An exact preconditioner needs one iteration, BiCGSTAB's residual drifts in the long run, and a
  // step of Newton's method is not worth many.
  constexpr unsigned int exact_stretch = 3, bicgstab_stretch = 2000;
  const bool is_exact = with.kind == Kind::schur && system.has_exact_schur();
  const unsigned int stretch = is_exact   ? exact_stretch
                               : is_gmres ? system.costs->restart(n)
                                          : bicgstab_stretch;
  const KrylovCycle cycle{
      is_gmres, std::min(stretch, settings.maximum_iterations - so_far.iterations), reduction,
      [&](unsigned int iteration) {
        log.progress(fmt::format("iteration {}, residual below {:.1e}",
                                 so_far.iterations + iteration, so_far.residual));
        log.poll();
      },
      with.kind == Kind::schur || with.kind == Kind::multigrid};
  unscaled.reshape(c.n_rows(), n);
  const auto product = [&](const double *x, double *y) {
    with.assembled ? with.assembled->apply(x, y) : system.pencil.apply_coupled(a, x, y);
    if (nonlinear)
      subtract_loads(nonlinear->derivative({x, c.n_rows(), n}), y);
    scale_rows(y, allowances, true, n, y);
  };
  const auto precondition = [&](const double *x, double *y) {
    scale_rows(x, allowances, false, n, with.preconditioner ? unscaled.data() : y);
    if (with.preconditioner)
      with.preconditioner->apply(unscaled.data(), y);
  };
  const unsigned int iterations = run_krylov_cycle(cycle, system.communicator(), shared->storage,
                                                   product, precondition, residual, correction);
  c.add(1, correction);
  return iterations;
}

SlabSolver::Outcome SlabSolver::solve(const Task &task, Matrix &c)
{
  constexpr unsigned int most_idle_cycles = 4, most_newton_steps = 16;
  const SchurForm form = galerkins.schur_form(task.slab, system.pencil.n_terms());
  a = form.a;
  Outcome outcome;
  Kind kind = settings.preconditioner;
  double best = HUGE_VAL, expected = 0, digits = 0;
  bool linearises = nonlinear.has_value();
  for (unsigned int step = 0, n_idle = 0;; ++step) {
    find_residual(task, c, linearises, outcome);
    if (nonlinear && step == 0 && needs_slopes(task, form))
      freeze_slopes(task, form);
    const Verdict verdict = judge(task, c);
    outcome.residual =
        verdict.norm == 0
            ? 0
            : verdict.norm / std::max(task.target.scale,
                                      verdict.rounding / DBL_EPSILON * (nonlinear ? 1e-3 : 0));
    outcome.nodal_residual = verdict.nodal_error;
    outcome.error_bound = verdict.error_bound;

    const bool must_improve = task.target.improves && step == 0 && verdict.norm > verdict.rounding;
    if (verdict.excess <= 1 && !must_improve)
      return outcome;

    digits = std::max(digits, std::clamp(1 + std::log10(verdict.excess), 1., 10.));
    n_idle = verdict.excess < 0.98 * best ? 0 : n_idle + 1;
    best = std::min(best, verdict.excess);
    const bool is_stuck = !std::isfinite(verdict.excess) ||
                          n_idle >= (nonlinear ? 2 : most_idle_cycles) ||
                          (nonlinear && step >= most_newton_steps);
    const bool is_slow = outcome.iterations >= CostModel::patience();
    if ((is_slow || (is_stuck && !nonlinear)) && preconditioners.fall_back(kind)) {
      best = HUGE_VAL;
      kind = Kind::schur;
      if (!nonlinear) {
        c.reinit(c.n_rows(), c.n_columns());
        continue;
      }
    }
    if (is_stuck || outcome.iterations >= settings.maximum_iterations)
      fail(task, kind, outcome, verdict);

    // Newton's step is as accurate as its linearisation, which is renewed unless it has proved
    // good.
    double reduction = std::clamp(0.4 / verdict.excess, 1e-12, must_improve ? 0.1 : 1);
    if (nonlinear) {
      if (!linearises && verdict.excess > 10 * expected)
        find_residual(task, c, true, outcome);
      // New slopes are worth their cost once the old have wasted as much, if much is left to do.
      if (n_idle == 0 && shared->waste > (verdict.excess > 1e3 ? 1 : 3))
        freeze_slopes(task, form);
      const double relative = verdict.excess * task.target.nodal;
      reduction = std::max(reduction, std::clamp(0.1 * relative, 1e-6, 0.03));
      expected = reduction * verdict.excess;
      linearises = relative > 1e-3 && expected > 1;
    }
    const Preconditioners::Prepared &prepared =
        preconditioners.prepare(task.slab.length(), task.n_alike, digits);
    kind = prepared.kind;
    const unsigned int iterations = correct(prepared, reduction, outcome, c);
    outcome.iterations += iterations;
    if (nonlinear)
      note_effort(kind, iterations, reduction);
  }
}

void SlabSolver::fail(const Task &task, Kind kind, const Outcome &outcome,
                      const Verdict &verdict) const
{
  const std::string where =
      fmt::format("on the slab from t = {:.6g} to {:.6g}", task.slab.begin, task.slab.end);
  if (nonlinear)
    throw ConvergenceError(
        fmt::format("Newton's method does not converge {}. Check that the equation is smooth in u, "
                    "or raise Solver/Maximum iterations.",
                    where));
  const bool is_exact = kind == Kind::schur || settings.method == Method::direct;
  std::string cure = is_exact ? "Use more slabs, or check the coefficients' magnitudes."
                              : "Set Solver/Preconditioner = schur, or use more and shorter slabs.";
  if (!std::isfinite(outcome.residual))
    throw ConvergenceError(
        fmt::format("The solver broke down {}: the residual is not finite. {}", where, cure));
  const double rounding = verdict.rounding / task.target.scale;
  if (outcome.residual < 10 * rounding)
    cure = fmt::format("Rounding allows about {:.0e} here: {}.", rounding,
                       settings.tolerance && rounding < worst_residual
                           ? "raise Solver/Tolerance, or set it to auto"
                           : "coarsen the mesh, end earlier, or lessen the coefficients' contrast");
  else if (settings.method == Method::bicgstab && !is_exact)
    cure = "Set Solver/Method = gmres, or Solver/Preconditioner = schur.";
  else if (outcome.iterations >= settings.maximum_iterations)
    cure = "Raise Solver/Maximum iterations" +
           std::string(is_exact ? "." : ", or set Solver/Preconditioner = schur.");
  throw ConvergenceError(fmt::format("The solver stalled {}: the residual is {:.1e} after {} "
                                     "iterations, and {:.1e} is asked for. {}",
                                     where, outcome.residual, outcome.iterations,
                                     outcome.residual / verdict.excess, cure));
}

} // namespace heatwave
