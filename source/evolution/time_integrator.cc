#include "evolution/time_integrator.h"

#include "equation/rounding.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>

#include <cmath>

namespace heatwave {
namespace {

using Guess = SolverSettings::InitialGuess;
using Kind = SolverSettings::Preconditioner;

constexpr unsigned int most_restarts = 4;

/// What both solutions of a march have in common, as seen on scalar equations with known solutions.
constexpr double rounding_of_a_slab = 3e-14;

/// The given slabs, after those that are done.
Plan given_slabs(const TimeProblem &problem, Plan done)
{
  const double now = done.ends.back();
  for (const double end :
       graded_slab_ends(problem.end_time, problem.time.slabs, problem.time.graded_layers))
    if (end > now * (1 + 1e-12))
      done.ends.push_back(end);
  return done;
}

} // namespace

PlanRequest plan_request(const TimeProblem &problem, const Values &switches, double largest_lift)
{
  const Kind kind = problem.solver.preconditioner;
  const bool iterates = kind != Kind::automatic && kind != Kind::schur;
  return {problem.slab_rules(switches),
          problem.time.tolerance,
          largest_lift,
          problem.time.maximum_slabs + 2 * static_cast<unsigned int>(switches.size()),
          CostModel::largest_basis_size(iterates),
          {},
          problem.log};
}

TimeIntegrator::TimeIntegrator(const CoupledSpace &space, const Forcing &forcing,
                               TimeProblem time_problem, Archive *saved)
    : space(space), forcing(forcing), problem(std::move(time_problem))
{
  if (problem.is_adaptive())
    rounding = rounding_error(space.system, problem);
  if (saved)
    resume(*saved);
  else {
    choose_slabs({}, false);
    start();
  }
}

bool TimeIntegrator::wants_projection() const
{
  const SolverSettings &solver = problem.solver;
  if (solver.initial_guess != Guess::automatic)
    return solver.initial_guess == Guess::projection;
  // Whoever names a method or a preconditioner for given slabs wants to see it work.
  const bool is_named = solver.preconditioner != Kind::automatic ||
                        solver.method != SolverSettings::Method::gmres ||
                        solver.operator_form != SolverSettings::Operator::automatic;
  return problem.is_adaptive() ||
         (!is_named && space.system.costs->prefers_cholesky() &&
          (space.system.dimension < 3 || problem.time.slabs + problem.time.graded_layers > 1));
}

// Drops a reduction that the plan cannot use.
std::optional<Plan> TimeIntegrator::make_plan(const Plan &done)
{
  if (!problem.is_adaptive())
    return given_slabs(problem, done);
  if (const auto &known = problem.known_plan) {
    if (reduction && known->scale > 0)
      reduction->fit(problem.galerkins()(known->n), *known, problem.nodal_tolerance() / 2, true);
    else
      reduction.reset();
    return *known;
  }
  if (!reduction)
    return std::nullopt;
  PlanRequest request = plan_request(problem, forcing.switches, forcing.largest_lift);
  request.done = done;
  Planner planner(problem.galerkins(), std::move(request));
  const double needed = std::max(problem.time.tolerance / 5, 1e-12);
  return reduction->plan(
      planner, wants_projection() ? std::max(1e-14, problem.nodal_tolerance() / 2) : needed,
      needed);
}

void TimeIntegrator::choose_slabs(Plan done, bool must_march)
{
  const SpatialSystem &system = space.system;
  const auto spaces = problem.spaces ? problem.spaces : std::make_shared<KrylovSpaces>();
  guess.reset();
  reduction.reset();
  is_marching = must_march || forcing.is_sampled;
  if (!is_marching && (problem.is_adaptive() || wants_projection()) &&
      Reduction::suits(system, forcing.loads))
    reduction.emplace(system, *spaces, forcing.loads, problem.kernels[0],
                      std::min(problem.nodal_tolerance(), problem.residual_tolerance()) / 2,
                      problem.log);

  if (!problem.is_adaptive())
    done.n = problem.time.basis_size;
  const std::optional<Plan> plan = is_marching ? std::nullopt : make_plan(done);
  if (!plan || !wants_projection())
    reduction.reset();
  if (reduction && problem.residual_tolerance() < 1)
    reduction->fit(problem.galerkins()(plan->n), *plan,
                   std::max(1e-14, problem.residual_tolerance() / 2), false);
  if (!problem.spaces)
    spaces->release();
  is_marching = !plan;
  slabs = plan.value_or(done);
  if (slabs.n == 0)
    slabs.n = Marching::basis_size(system, problem);
  describe_choices();
}

void TimeIntegrator::describe_choices() const
{
  const Log &log = problem.log;
  const std::string count =
      is_marching ? "slabs"
                  : fmt::format("{} slab{}", slabs.n_slabs(), slabs.n_slabs() == 1 ? "" : "s");
  log.note(fmt::format(
      "Time: {} formulation, n = {}, {}{}",
      problem.formulation() == Formulation::upwind ? "upwind" : "integral", slabs.n, count,
      problem.is_adaptive() ? fmt::format(" (chosen {}for a tolerance of {:g})",
                                          is_marching ? "on the way " : "", problem.time.tolerance)
      : is_marching         ? " as given, or shorter"
                            : ""));
  const char *how = problem.solver.initial_guess == Guess::automatic ? " (chosen by auto)" : "";
  if (reduction)
    log.note(fmt::format("Initial guess: projection on {} vectors, by {}{}",
                         reduction->space().size(),
                         space.system.costs->prefers_cholesky() ? "one Cholesky factorisation"
                                                                : "algebraic multigrid",
                         how));
  else
    log.note(fmt::format("Initial guess: {}{}", is_marching ? "from the last slab" : "zero", how));
  if (!reduction && problem.solver.initial_guess == Guess::projection)
    log.warn("Solver/Initial guess has no effect, because no small space reproduces this problem.");
}

void TimeIntegrator::start()
{
  // Without a plan, a thousand slabs are taken for typical: fewer cost a few more exponentials
  // only.
  const double shortest_lag =
      problem.end_time /
      (is_marching && problem.is_adaptive()
           ? 1000.
           : 2. * static_cast<double>(is_marching ? problem.time.slabs : slabs.n_slabs()));
  solution.emplace(space, forcing, problem, slabs.n, shortest_lag);
  if (is_marching && problem.is_adaptive())
    better.emplace(space, forcing, problem, slabs.n + Marching::surplus, shortest_lag, &*solution);
  if (is_marching)
    marching.emplace(space.system, forcing, problem, slabs, state);
  if (reduction)
    guess.emplace(problem.galerkins()(slabs.n), reduction->system(), problem.end_time);
  n_slabs_of_length.clear();
  for (std::size_t k = 0; k < slabs.n_slabs(); ++k)
    ++n_slabs_of_length[length_key(slabs.slab(k).length())];
}

void TimeIntegrator::step_as_planned()
{
  const Interval slab = slabs.slab(solution->n_done);
  std::optional<Piece> modal;
  Matrix first;
  if (guess) {
    modal = guess->solve(slab);
    reduction->space().lift(modal->coefficients, first);
  }
  const std::size_t iterations_before = solution->n_iterations;
  const Piece &piece =
      solution->solve(slab, std::move(first), std::max(slabs.scale, state.largest_value),
                      n_slabs_of_length[length_key(slab.length())]);
  const Communicator &comm = space.system.communicator();
  if (guess && problem.is_adaptive() && solution->n_iterations > iterations_before) {
    Matrix change;
    reduction->space().lift(modal->coefficients, change);
    change.add(-1, piece.coefficients);
    model_error = std::max(model_error, comm.max(max_abs(change.values())) / slabs.scale);
  }
  solution->accept();
  state.largest_value = std::max(state.largest_value, comm.max(max_abs(solution->end_value())));
  if (guess)
    guess->accept(*modal);
}

// A rate of change converges more slowly than the solution, which alone the tolerance is for.
void TimeIntegrator::check_fluxes(double t)
{
  const Matrix &rates = fluxes().coefficients;
  if (rates.n_rows() == 0 || rates.n_columns() < 3 || t == 0)
    return;
  largest_flux = std::max({largest_flux, max_abs(fluxes()(t)), max_abs(rates.column(0))});
  flux_tail = std::max(flux_tail, max_abs(rates.column(rates.n_columns() - 1)));
  if (t == problem.output_times.back() &&
      flux_tail > std::max(1e-3, 100 * problem.time.tolerance) * largest_flux &&
      flux_tail * problem.end_time >
          problem.time.tolerance * state.largest_value *
              space.system.communicator().max(max_abs(space.system.pencil.mass)))
    problem.log.warn(fmt::format("Output/Fluxes: they may be off by {:.0e} of the largest. Lower "
                                 "Time/Tolerance, or use shorter slabs.",
                                 flux_tail / largest_flux));
}

const Piece &TimeIntegrator::step(const Observer &observer)
{
  problem.log.progress(fmt::format("slab {}{}, t = {:.6g}", solution->n_done + 1,
                                   is_marching ? "" : fmt::format(" of {}", slabs.n_slabs()),
                                   time()));
  if (is_marching) {
    marching->step(*solution, better ? &*better : nullptr);
    slabs.ends.push_back(solution->piece().interval.end);
  } else
    step_as_planned();
  const Piece &piece = solution->piece();
  const Values &times = problem.output_times;
  const Interval slab = piece.interval;
  auto t =
      slab.begin == 0 ? times.begin() : std::upper_bound(times.begin(), times.end(), slab.begin);
  for (; t != times.end() && *t <= slab.end; ++t) {
    check_fluxes(*t);
    if (observer)
      observer(*t, *t == 0 ? forcing.initial_value() : value(piece, *t));
  }
  return piece;
}

bool TimeIntegrator::start_over()
{
  const double tolerance = problem.time.tolerance, room = tolerance - forcing.defect - rounding;
  const double estimate =
      is_marching ? std::max(Marching::estimate(state), earlier_error) : model_error;
  if (!problem.is_adaptive() || *report().time_error <= tolerance || room < 0.1 * tolerance ||
      estimate < 0.5 * room || n_restarts == most_restarts ||
      (estimate < 1e-9 && estimate > last_estimate / 3))
    return false;
  last_estimate = estimate;
  problem.log.note(fmt::format("The time error is {:.1e}; starting over with shorter slabs",
                               *report().time_error));
  // The error falls at least in proportion to the bounds.
  state = {0, 0,
           state.bound_factor * (is_marching ? std::clamp(0.3 * room / estimate, 1e-4, 0.3) : 1),
           std::min(state.largest_value, 1e3 * state.expected_value)};
  earlier_error = model_error = largest_flux = flux_tail = 0;
  ++n_restarts;
  choose_slabs({}, true);
  start();
  return true;
}

Values TimeIntegrator::value(const Piece &slab, double t) const
{
  Values u = slab(t);
  forcing.add_lift(t, u);
  return u;
}

Report TimeIntegrator::report() const
{
  Report result{slabs.n, slabs.n_slabs(), solution->n_iterations, solution->residual, {}};
  if (problem.is_adaptive())
    result.time_error = std::max({is_marching ? Marching::estimate(state) +
                                                    rounding_of_a_slab * std::sqrt(slabs.n_slabs())
                                              : slabs.error + model_error,
                                  earlier_error}) +
                        std::max(solution->nodal_residual, better ? better->nodal_residual : 0) +
                        rounding + forcing.defect;
  return result;
}

std::string TimeIntegrator::shortfall() const
{
  const double estimate = report().time_error.value_or(0), tolerance = problem.time.tolerance;
  if (estimate <= tolerance)
    return {};
  const char *cure =
      forcing.defect > tolerance / 2 ? "The source or boundary data are too rough in time: smooth "
                                       "them, or raise the tolerance."
      : rounding > estimate / 3      ? "Rounding allows no better on so stiff a problem: raise the "
                                       "tolerance, coarsen the mesh or end earlier."
      : estimate < 1e-9              ? "Rounding allows no better: raise the tolerance."
                        : "Raise the tolerance or Time/Maximum slabs, or smooth the data.";
  return fmt::format("Time/Tolerance: {:g} is out of reach; the time error is about {:.1e}. {}",
                     tolerance, estimate, cure);
}

void TimeIntegrator::require_tolerance() const
{
  if (const std::string message = shortfall(); !message.empty())
    throw ConvergenceError(message);
}

} // namespace heatwave
