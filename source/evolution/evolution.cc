#include "evolution/evolution.h"

#include "coupled/scalar_solvers.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace heatwave {
namespace {

using Guess = SolverSettings::InitialGuess;
using Kind = SolverSettings::Preconditioner;

constexpr unsigned int companion_surplus = 4, most_restarts = 3;

/// The given slabs, after those that are done.
Plan given_slabs(const TimeProblem &problem, Plan done)
{
  done.n = problem.time.basis_size;
  if (done.ends.empty())
    done.ends = {0};
  const double now = done.ends.back();
  for (const double end :
       graded_slab_ends(problem.end_time, problem.time.slabs, problem.time.graded_layers))
    if (end > now * (1 + 1e-12))
      done.ends.push_back(end);
  return done;
}

} // namespace

double data_tolerance(const TimeProblem &problem)
{
  return std::clamp(problem.is_adaptive() ? problem.time.tolerance * 1e-4 : 0, 2e-13, 1e-9);
}

PlanRequest plan_request(const TimeProblem &problem, const Forcing &forcing)
{
  // Iterative solves near alpha = 2 slow down with n; factorisations do not.
  const Kind kind = problem.solver.preconditioner;
  const bool iterates = kind != Kind::automatic && kind != Kind::schur;
  return {problem.end_time,
          problem.time.tolerance,
          problem.output_times,
          forcing.switches,
          forcing.largest_lift,
          problem.time.maximum_slabs,
          iterates ? 10U : most_planned_n,
          {}};
}

Evolution::Evolution(Workshop &workshop, const Forcing &forcing, TimeProblem time_problem,
                     Archive *saved)
    : workshop(workshop), forcing(forcing), problem(std::move(time_problem))
{
  if (!saved) {
    choose_slabs({});
    start();
    return;
  }

  Plan earlier;
  Values earlier_times;
  std::size_t n_done = 0;
  double horizon = 0;
  bool had_companion = false;
  (*saved)(earlier, earlier_times, n_done, horizon, had_companion, difference, largest_value,
           earlier_error, n_restarts);
  if (problem.end_time < earlier.ends[n_done])
    throw InputError(
        fmt::format("End time: the checkpoint is already at t = {:.6g}. Give a later one.",
                    earlier.ends[n_done]));
  if (const Values &times = problem.output_times;
      !times.empty() && times.back() <= earlier.ends[n_done] &&
      (earlier_times.empty() || times.back() != earlier_times.back()))
    throw InputError(
        fmt::format("Output/Times: the checkpoint is already at t = {:.6g}. Give a later time.",
                    earlier.ends[n_done]));
  if (problem.end_time > horizon)
    throw InputError(fmt::format("End time: the checkpoint's history reaches to t = {:.6g} only. "
                                 "End earlier, or run again from the start.",
                                 horizon));
  if (earlier.ends.back() == problem.end_time && earlier_times == problem.output_times) {
    // The same choices as the first time give the same space, and so the same digits.
    choose_slabs({});
    slabs = earlier;
  } else {
    earlier_error = std::max(earlier_error, earlier.error);
    earlier.ends.resize(n_done + 1);
    choose_slabs(earlier);
    if (has_companion && !had_companion && n_done > 0)
      earlier_error = std::max(earlier_error, std::min(1., reduction_residual));
  }
  has_companion = had_companion || (has_companion && n_done == 0);
  start();
  (*saved)(*march);
  if (had_companion)
    (*saved)(*companion);
}

bool Evolution::wants_projection() const
{
  const SolverSettings &solver = problem.solver;
  if (solver.initial_guess != Guess::automatic)
    return solver.initial_guess == Guess::projection;
  // Whoever names a method or a preconditioner for given slabs wants to see it work.
  const bool is_named =
      solver.preconditioner != Kind::automatic || solver.method != SolverSettings::Method::gmres;
  return problem.is_adaptive() ||
         (!is_named && workshop.factorises() &&
          (workshop.system.dimension < 3 || problem.time.slabs + problem.time.graded_layers > 1));
}

void Evolution::choose_slabs(Plan done)
{
  PlanRequest request = plan_request(problem, forcing);
  request.done = done;
  request.log = workshop.log;
  planner.emplace(*problem.kernel, problem.formulation(), std::move(request));
  if (problem.is_adaptive() || wants_projection())
    reduction.emplace(workshop, forcing, *problem.kernel, problem.end_time);

  const double tolerance = problem.time.tolerance;
  const double residual =
      std::max(1e-14, wants_projection() ? problem.residual_tolerance() / 2 : tolerance / 10);
  if (problem.is_adaptive()) {
    slabs = reduction->plan(*planner, residual);
    reduction_residual = reduction->residual();
    has_companion = reduction_residual > std::max(tolerance / 10, 1e-13);
  } else {
    slabs = given_slabs(problem, std::move(done));
    if (reduction)
      reduction->fit(planner->galerkin(slabs.n), slabs.ends, residual);
  }
  if (reduction)
    rounding_error = reduction->rounding_error(*problem.kernel);
  if (!problem.is_one_of_many) {
    workshop.forget_shift();
    describe_choices();
  }
  if (!wants_projection())
    reduction.reset();
}

void Evolution::describe_choices() const
{
  const double tolerance = problem.time.tolerance;
  const Log &log = workshop.log;
  log.note(fmt::format(
      "Time: {} formulation, n = {}, {} slab{}{}",
      problem.formulation() == Formulation::upwind ? "upwind" : "integral", slabs.n,
      slabs.n_slabs(), slabs.n_slabs() == 1 ? "" : "s",
      problem.is_adaptive() ? fmt::format(" (chosen for a tolerance of {:g})", tolerance) : ""));
  const char *how = problem.solver.initial_guess == Guess::automatic ? " (chosen by auto)" : "";
  if (wants_projection())
    log.note(fmt::format(
        "Initial guess: projection on {} vectors, by {}{}", reduction->space().size(),
        workshop.factorises() ? "one Cholesky factorisation" : "algebraic multigrid", how));
  else
    log.note(fmt::format("Initial guess: zero{}", how));
  if (rounding_error > std::max(tolerance, 1e-8))
    log.warn(
        fmt::format("the problem is so stiff that rounding may change u by {:.0e} of its size, "
                    "which the estimated time error leaves out. Coarsen the mesh or end earlier.",
                    rounding_error));
}

void Evolution::start()
{
  const Reduction *guide = reduction ? &*reduction : nullptr;
  march.emplace(workshop, forcing, problem, planner->galerkin(slabs.n), slabs, guide);
  if (has_companion)
    companion.emplace(workshop, forcing, problem, planner->galerkin(slabs.n + companion_surplus),
                      slabs, guide);
}

const Piece &Evolution::step(const Observer &observer)
{
  workshop.log.progress(
      fmt::format("slab {} of {}, t = {:.6g}", march->n_done() + 1, slabs.n_slabs(), time()));
  const Piece &solution = march->step();
  if (companion)
    compare(solution, companion->step());
  const Values &times = problem.output_times;
  const Interval slab = solution.interval;
  auto t =
      slab.begin == 0 ? times.begin() : std::upper_bound(times.begin(), times.end(), slab.begin);
  for (; observer && t != times.end() && *t <= slab.end; ++t)
    observer(*t, *t == 0 ? initial_value() : value(solution, *t));
  return solution;
}

void Evolution::compare(const Piece &solution, const Piece &better)
{
  const Communicator &comm = workshop.system.communicator();
  const Interval slab = solution.interval;
  Values times;
  std::copy_if(problem.output_times.begin(), problem.output_times.end(), std::back_inserter(times),
               [slab](double t) { return t > slab.begin && t <= slab.end; });
  if (problem.output_times.empty() && slab.begin > 1e-6 * problem.end_time)
    times = {slab.at(0.05), slab.at(0.5), slab.end};
  for (const double t : times) {
    Values error = solution(t);
    add(error, -1, better(t));
    difference = std::max(difference, max_abs(error));
  }
  difference = comm.max(difference);
  for (const double t : {slab.begin, slab.at(0.5), slab.end})
    largest_value = std::max(largest_value, max_abs(value(better, t)));
  largest_value = comm.max(largest_value);
}

bool Evolution::start_over()
{
  if (!companion || 2 * difference <= problem.time.tolerance * largest_value ||
      n_restarts == most_restarts || 2 * slabs.n_slabs() > problem.time.maximum_slabs ||
      std::max(forcing.defect, slabs.error) > problem.time.tolerance)
    return false;
  workshop.log.note(fmt::format("The time error is {:.1e}; starting over with slabs half as long",
                                *report().time_error));
  Values ends{0, slabs.ends[1] / 16, slabs.ends[1] / 4};
  for (std::size_t k = 0; k < slabs.n_slabs(); ++k)
    ends.insert(ends.end(), {slabs.slab(k).at(0.5), slabs.slab(k).end});
  slabs.ends = std::move(ends);
  slabs.error = difference = earlier_error = 0;
  ++n_restarts;
  start();
  return true;
}

Values Evolution::value(const Piece &slab, double t) const
{
  Values u = slab(t);
  forcing.add_lift(t, u);
  return u;
}

Values Evolution::initial_value() const
{
  Values u = solve_mass(workshop.system.pencil, forcing.initial_load());
  forcing.add_lift(0, u);
  return u;
}

Report Evolution::report() const
{
  Report result{slabs.n, slabs.n_slabs(), march->n_iterations, march->residual, {}};
  if (problem.is_adaptive()) {
    const double measured = difference > 0 ? 2 * difference / largest_value : 0;
    // The solver's error and rounding count up to a share of the tolerance: finer slabs cure
    // neither.
    const double algebraic = 0.1 * std::min(march->residual, problem.residual_tolerance()) +
                             std::min(rounding_error, 0.01 * problem.time.tolerance);
    result.time_error =
        std::max({slabs.error, earlier_error, measured}) + algebraic + forcing.defect;
  }
  return result;
}

std::string Evolution::shortfall() const
{
  const double estimate = report().time_error.value_or(0), tolerance = problem.time.tolerance;
  if (estimate <= tolerance)
    return {};
  const char *cure =
      forcing.defect > tolerance / 2 ? "The source or boundary data are too rough in time: smooth "
                                       "them, or raise the tolerance."
      : estimate < 1e-11             ? "Rounding allows no better: raise the tolerance."
                         : "Raise the tolerance or Time/Maximum slabs, or smooth the data.";
  return fmt::format("Time/Tolerance: {:g} is out of reach; the time error is about {:.1e}. {}",
                     tolerance, estimate, cure);
}

void Evolution::require_tolerance() const
{
  if (const std::string message = shortfall(); !message.empty())
    throw ConvergenceError(message);
}

std::size_t Evolution::n_history_vectors() const
{
  return march->history().n_vectors() + (companion ? companion->history().n_vectors() : 0);
}

void Evolution::save(Archive &archive)
{
  std::size_t n_done = march->n_done();
  double horizon = march->history().horizon();
  archive(slabs, problem.output_times, n_done, horizon, has_companion, difference, largest_value,
          earlier_error, n_restarts, *march);
  if (companion)
    archive(*companion);
}

} // namespace heatwave
