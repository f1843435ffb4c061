#include "evolution/march.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>

#include <cmath>

namespace heatwave {
namespace {

/// A resumed run may go on to this many times the end time with which it started.
constexpr double reach = 1000;

LagRange lags_of(const Plan &plan)
{
  return {0.5 * plan.ends.back() / static_cast<double>(plan.n_slabs()), reach * plan.ends.back()};
}

} // namespace

March::March(Workshop &workshop, const Forcing &forcing, const TimeProblem &problem,
             const Galerkin &galerkin, const Plan &plan, const Reduction *guide)
    : pencil(workshop.system.pencil), forcing(forcing), galerkin(galerkin), problem(problem),
      plan(plan), guide(guide), stepper(galerkin, forcing.loads, pencil.n_rows(), lags_of(plan)),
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
  if (archive.is_reading())
    replay();
}

// The signals and the modes are cheap to follow again, and they change with the end time. A stepper
// without rows asks for the same Galerkin matrices in the same order as the first run did, so the
// cache holds the same roundings and the resumed run gives the same digits.
void March::replay()
{
  std::vector<Load> hollow;
  for (const Load &load : forcing.loads)
    hollow.push_back(
        {Matrix(0, load.direct.n_columns()), Matrix(0, load.convolved.n_columns()), load.signal});
  Stepper shadow(galerkin, hollow, 0, lags_of(plan));
  for (std::size_t k = 0; k < next; ++k) {
    shadow.right_hand_side(plan.slab(k), b);
    if (guess)
      guess->accept(guess->solve(plan.slab(k)));
    galerkin.schur_form(plan.slab(k));
    shadow.advance(plan.slab(k), b);
    stepper.skip(plan.slab(k));
  }
}

} // namespace heatwave
