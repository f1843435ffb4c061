#include "coupled/linear_solver.h"

#include "algebra/sums.h"
#include "base/vectorise.h"

#include <fmt/core.h>

#include <cmath>

namespace heatwave {
namespace {

using Method = SolverSettings::Method;
using Kind = SolverSettings::Preconditioner;

/// The true residual is looked at after so many iterations: an exact preconditioner needs one, and
/// the residual that BiCGSTAB keeps drifts from the true one in the long run.
constexpr unsigned int exact_cycle = 3, bicgstab_cycle = 2000;

/// The cost model knows the iterations for up to so many digits.
constexpr double most_digits = 10;

/// A preconditioner is close to the inverse if it gains a digit in so many iterations, after the
/// first two. The error is then at most the first factor times what it tells; with multigrid, whose
/// coarse levels may miss a few modes, the second.
constexpr double close_iterations = 3, factor_safety = 3, multigrid_safety = 10;

/// The error is measured if it is expected to be within this many times the target. What is
/// expected falls by the second factor with each slab, so that it is measured again.
constexpr double worth_weighing = 3, forgetting = 0.7;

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

LinearSolver::LinearSolver(const CoupledSpace &space, FrozenMatrices &matrices, Storage &storage,
                           const Log &log, const GalerkinSet &galerkins,
                           const SolverSettings &settings)
    : settings(settings), kind(settings.preconditioner), storage(storage), log(log),
      preconditioners(space, matrices, log, galerkins, settings)
{
}

void LinearSolver::begin()
{
  kind = settings.preconditioner;
  n_iterations = 0;
  digits = 0;
  is_close = false;
  weakening *= forgetting;
}

unsigned int LinearSolver::cycle_length(const SpatialSystem &system, std::size_t n) const
{
  const unsigned int length = kind == Kind::schur && system.has_exact_schur() ? exact_cycle
                              : settings.method == Method::gmres ? system.costs->restart(n)
                                                                 : bicgstab_cycle;
  return std::min(length, settings.maximum_iterations - n_iterations);
}

// The Krylov method sees each row in units of its allowance, so it attends to all nodes alike.
void LinearSolver::correct(SlabEquation &equation, const SlabEquation::Verdict &verdict,
                           double reduction, Matrix &c)
{
  const SpatialSystem &system = equation.system;
  equation.take_tangents();
  digits = std::max(digits,
                    std::clamp(1 + std::log10(likely_excess(equation, verdict)), 1., most_digits));
  const Preconditioners::Prepared &with =
      preconditioners.prepare(equation.task().slab.length(), equation.task().n_alike, digits);
  kind = with.kind;
  const std::size_t n = c.n_columns();
  Matrix &residual = equation.residual, &correction = storage.correction;
  correction.reshape(c.n_rows(), n);
  if (settings.method == Method::direct) {
    with.assembled->solve(residual.data(), correction.data());
    c.add(1, correction);
    ++n_iterations;
    return;
  }
  // Belos's norms overflow long before the solution does.
  Values units = equation.allowances;
  scale_rows(residual.data(), units, true, n, residual.data());
  const double norm = system.communicator().norm(residual.values());
  residual *= 1 / norm;
  scale(units, norm);

  const KrylovCycle cycle{
      settings.method == Method::gmres,
      std::min(cycle_length(system, n), preconditioners.patience(kind, equation.form(), reduction)),
      reduction,
      [&](unsigned int iteration) {
        log.progress(fmt::format("iteration {}, residual below {:.1e}", n_iterations + iteration,
                                 verdict.residual));
        log.poll();
      },
      kind != Kind::gamma && kind != Kind::none};
  storage.unscaled.reshape(c.n_rows(), n);
  const auto product = [&](const double *x, double *y) {
    with.assembled ? with.assembled->apply(x, y)
                   : system.pencil.apply_coupled(equation.form().a, x, y);
    equation.add_nonlinear_derivative(x, y);
    scale_rows(y, units, true, n, y);
  };
  const auto precondition = [&](const double *x, double *y) {
    scale_rows(x, units, false, n, with.preconditioner ? storage.unscaled.data() : y);
    if (with.preconditioner)
      with.preconditioner->apply(storage.unscaled.data(), y);
  };
  const unsigned int n_taken = run_krylov_cycle(cycle, system.communicator(), storage.krylov,
                                                product, precondition, residual, correction);
  n_iterations += n_taken;
  preconditioners.learn(kind, equation.form(), reduction, n_taken);
  is_close = cycle.is_short && n_taken < cycle.most_iterations &&
             n_taken <= 2 - close_iterations * std::log10(reduction);
  c.add(1, correction);
}

double LinearSolver::likely_excess(const SlabEquation &equation,
                                   const SlabEquation::Verdict &verdict) const
{
  if (!equation.task().target.goes_by_error || (n_iterations > 0 && !is_close))
    return verdict.excess;
  const double least = 1 / (1 + equation.form().stiffness(preconditioners.stiffness_ratios()));
  return verdict.excess * std::clamp(weakening, std::sqrt(least), 1.);
}

void LinearSolver::weigh(const SlabEquation &equation, SlabEquation::Verdict &verdict)
{
  const SlabEquation::Task &task = equation.task();
  if (!task.target.goes_by_error || !is_close || verdict.excess <= 1 ||
      !(likely_excess(equation, verdict) <= worth_weighing))
    return;
  Matrix &correction = storage.correction;
  preconditioners.last().preconditioner->apply(equation.residual.data(), correction.data());
  Values shares = equation.system.rows.largest(correction);
  std::transform(shares.begin(), shares.end(), verdict.magnitudes.begin(), shares.begin(),
                 std::divides<>());
  const double error =
      (kind == Kind::multigrid ? multigrid_safety : factor_safety) * max_abs(shares);
  weakening = std::min(1., error / (verdict.nodal * verdict.excess));
  if (!(error <= verdict.nodal))
    return;
  verdict.excess = error / verdict.nodal;
  verdict.nodal_error = verdict.error_bound = error;
  verdict.weakening = weakening;
  verdict.is_excused = false;
}

} // namespace heatwave
