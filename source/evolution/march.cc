#include "evolution/march.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>

#include <cmath>

namespace heatwave {
namespace {

/// A resumed run may go on to this many times the end time with which it started.
constexpr double reach = 1000;

} // namespace

March::March(Workshop &workshop, const Forcing &forcing, const TimeProblem &problem,
             const Galerkin &galerkin, const Plan &plan, const Reduction *guide)
    : pencil(workshop.system.pencil), problem(problem), plan(plan), guide(guide),
      stepper(
          galerkin, forcing.loads, pencil.n_rows(),
          {0.5 * problem.end_time / static_cast<double>(plan.n_slabs()), reach * problem.end_time}),
      solver(workshop, galerkin, problem.solver, plan.ends)
{
  if (guide)
    guess.emplace(galerkin, guide->system(), problem.end_time);
  Values diagonal;
  for (const std::size_t k : pencil.diagonal_positions())
    diagonal.push_back(pencil.mass[k]);
  mass_norm = pencil.communicator().norm(diagonal);
}

SlabSolver::Target March::target() const
{
  double desired = problem.residual_tolerance() * load_norm;
  // Boundary values can make the right-hand side far larger than M u, which the error is about.
  if (problem.is_adaptive())
    desired = std::min(desired, 0.03 * problem.time.tolerance * plan.scale * mass_norm);
  return {problem.solver.tolerance.value_or(1) * load_norm, desired, load_norm};
}

const Piece &March::step(const Matrix *extra)
{
  const Interval slab = solution.interval = plan.slab(next);
  stepper.right_hand_side(slab, b);
  if (extra)
    b.add(1, *extra);
  load_norm = std::max(load_norm, pencil.communicator().norm(b.values()));
  if (!std::isfinite(load_norm))
    throw ConvergenceError(
        fmt::format("The solution outgrows double precision at t = {:.6g}. End "
                    "earlier, or check the signs of the reaction and the kernel.",
                    slab.begin));
  if (guess) {
    const Piece modal = guess->solve(slab);
    guess->accept(modal);
    guide->space().lift(modal.coefficients, solution.coefficients);
  } else
    solution.coefficients.reinit(b.n_rows(), b.n_columns());

  Matrix stiffness_term;
  const auto outcome = solver.solve(slab, b, target(), solution.coefficients, stiffness_term);
  n_iterations += outcome.iterations;
  residual = std::max(residual, outcome.residual);
  stepper.advance(slab, std::move(stiffness_term));
  ++next;
  return solution;
}

void March::serialize(Archive &archive)
{
  archive(next, n_iterations, residual, load_norm, stepper);
  // The signals and the modes are cheap to follow again, and they change with the end time.
  for (std::size_t k = 0; k < next && archive.is_reading(); ++k) {
    stepper.skip(plan.slab(k));
    if (guess)
      guess->accept(guess->solve(plan.slab(k)));
  }
}

} // namespace heatwave
