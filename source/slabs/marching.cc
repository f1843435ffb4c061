#include "slabs/marching.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>

#include <cfloat>
#include <cmath>

namespace heatwave {
namespace {

/// A slab that has failed is not shortened below this share of its time, or at 0, of the end time.
constexpr double shortest_failure = 1e-9, shortest_first_failure = 1e-20;

/// Below about this, Newton's method may stall on the rounding of the terms.
constexpr double least_nodal_tolerance = 1e-13;

/// The error against the difference: at a singularity two more polynomials gain as little as a
/// third.
constexpr double safety = 3;

/// Of the tolerance. The rest is left for the solver, the data and rounding.
constexpr double usable_share = 0.8;

/// The first slab's indicator tells of the singularity at t = 0, which reaches an output time that
/// is well after it about this much less than a smooth solution's does. Chosen on the benchmark's
/// allen_cahn and spot. If it is too much, the estimate shows that and the run starts over.
constexpr double first_slab_allowance = 10;

/// At a slab's end the error is far below the indicator, whose bound is this power of the
/// tolerance. It is fitted to smooth and singular solutions for orders 0.3 to 2.
constexpr double bound_power = 0.7;

double lowest_order(const TimeProblem &problem)
{
  double order = 2;
  for (const KernelProfile &kernel : problem.kernels)
    order = std::min(order, kernel.order());
  return order;
}

SlabRules rules_for(const SpatialSystem &system, const Forcing &forcing, const TimeProblem &problem)
{
  SlabRules rules = problem.slab_rules(forcing.switches);
  if (!problem.is_adaptive()) {
    rules.breaks =
        graded_slab_ends(problem.end_time, problem.time.slabs, problem.time.graded_layers);
    rules.add_breaks(forcing.switches);
  }
  // What a slab misses of a sampled term is not orthogonal to polynomials.
  if (!system.nonlinear.empty() || !forcing.moving.empty())
    rules.influence_power = 1;
  rules.starts_singular = problem.is_adaptive() && lowest_order(problem) < 1;
  return rules;
}

double first_length(const TimeProblem &problem, const Plan &done)
{
  if (!problem.is_adaptive())
    return problem.end_time;
  if (done.n_slabs() > 0)
    return done.slab(done.n_slabs() - 1).length();
  // Below order 1 the solution starts like t^order, and the excess goes like length^(1 + order).
  // The factor suits the benchmark's allen_cahn; a wrong one costs a trial or a slab.
  constexpr double usual_share = 1. / 16, factor = 8, largest_share = 0.25;
  const double order = lowest_order(problem);
  return problem.end_time *
         (order < 1 ? std::min(largest_share,
                               factor * std::pow(problem.time.tolerance, bound_power / (1 + order)))
                    : usual_share);
}

/// Doubling a slab multiplies its indicator by up to 2^n, but mostly by less.
double growth_threshold(const TimeProblem &problem, const Plan &done)
{
  return problem.is_adaptive() ? std::exp2(-0.8 * done.n) : 1;
}

} // namespace

Marching::Marching(const SpatialSystem &system, const Forcing &forcing, const TimeProblem &problem,
                   const Plan &done, State &state)
    : system(system), forcing(forcing), problem(problem), state(state),
      rules(rules_for(system, forcing, problem)),
      lengths(rules, done.ends.back(), first_length(problem, done),
              growth_threshold(problem, done)),
      guard(system, forcing, problem),
      n_slabs_left(problem.time.maximum_slabs +
                   (problem.is_adaptive() ? 2 : 1) * rules.breaks.size())
{
}

unsigned int Marching::basis_size(const SpatialSystem &system, const TimeProblem &problem)
{
  return CostModel::marching_basis_size(problem.time.tolerance, !system.nonlinear.empty(),
                                        problem.slab_rules({}).damping < 0.3);
}

double Marching::estimate(const State &state)
{
  return state.difference > 0 ? safety * state.difference / state.largest_value : 0;
}

Matrix Marching::guess(Interval slab, std::size_t n) const
{
  if (rejected)
    return rejected->projected(slab, n).coefficients;
  if (!trend || n < 2)
    return Matrix(start_value);
  Matrix line(trend->size(), 2);
  for (std::size_t i = 0; i < trend->size(); ++i) {
    const double rise = (*trend)[i] * slab.length();
    line(i, 0) = start_value[i] + rise / 2;
    line(i, 1) = rise / std::sqrt(12.);
  }
  return line;
}

// A solution that was far from straight on the last slab tells nothing about the next.
void Marching::find_trend(const Piece &last)
{
  const Communicator &comm = system.communicator();
  const Matrix &c = last.coefficients;
  trend.reset();
  if (c.n_columns() < 3 || 2 * comm.max(max_abs(c.column(2))) > comm.max(max_abs(c.column(1))))
    return;
  constexpr double share = 0.25;
  trend = last(last.interval.end);
  add(*trend, -1, last(last.interval.at(1 - share)));
  scale(*trend, 1 / (share * last.interval.length()));
}

const Piece &Marching::solve(Interval slab, GalerkinSolution &solution, double known)
{
  const std::size_t n = solution.basis_size();
  try {
    return solution.solve(slab, guess(slab, n), known, lengths.n_alike());
  } catch (const Error &) {
    if (!trend || rejected)
      throw;
  }
  // The trend may have led out of a function's domain, where the solution never gets.
  trend.reset();
  return solution.solve(slab, guess(slab, n), known, lengths.n_alike());
}

double Marching::magnitude(const Piece &piece, double t) const
{
  Values u = piece(t);
  forcing.add_lift(t, u);
  return system.communicator().max(max_abs(u));
}

// What a shorter slab does not lessen is noise, if rounding or the solver can make that much.
double Marching::without_noise(double indicator, double t)
{
  if (rejected_indicator > 0 && indicator > 0.9 * rejected_indicator &&
      t > 1e-3 * problem.end_time) {
    double stiffness = 1e3;
    for (std::size_t j = 0; j < problem.n_terms; ++j)
      stiffness += problem.kernels[j].integral(t) * system.costs->stiffness_ratios[j];
    if (indicator < std::min(1e-6, DBL_EPSILON * stiffness) + 10 * problem.nodal_tolerance())
      noise = std::max(noise, 2 * indicator);
  }
  return indicator > noise ? indicator : 0;
}

double Marching::indicator_of(const GalerkinSolution &solution)
{
  const Communicator &comm = system.communicator();
  const Piece &piece = solution.piece();
  double jump = solution.jump();
  if (piece.interval.begin == 0) {
    Values change = piece(0);
    add(change, -1, start_value);
    jump = comm.max(max_abs(change));
  }
  // In the integral formulation the jump also shows how far off the last slab ended, which no
  // shorter slab undoes.
  if (problem.formulation() == Formulation::integral && jump < last_tail)
    jump = 0;
  const std::size_t n = solution.basis_size();
  const double last = comm.max(max_abs(piece.coefficients.column(n - 1))),
               last_but_one = comm.max(max_abs(piece.coefficients.column(n - 2)));
  tail = slab_indicator(n, last, last_but_one, 0);
  return slab_indicator(n, last, last_but_one, jump);
}

double Marching::attempt(Interval slab, GalerkinSolution &solution, GalerkinSolution *better)
{
  const std::size_t n = solution.basis_size();
  Values u = start_value;
  forcing.add_lift(slab.begin, u);
  if (lengths.can_shorten() && guard.misses(slab, n, u))
    return 2;

  const double known = std::max(state.largest_value, state.expected_value);
  const Piece &piece = solve(slab, solution, known);
  if (!better)
    return 0;
  const double size =
      std::max({magnitude(piece, slab.at(0.4)), magnitude(piece, slab.end), forcing.largest_lift});
  // A solution that starts from nothing is measured against what it comes to.
  if (slab.begin == 0 && state.bound_factor == 1)
    state.expected_value = std::max(state.expected_value, size / 2);
  const double unit = std::max({known, size, 1e-300}), indicator = indicator_of(solution) / unit;
  const double tolerance = problem.time.tolerance;
  const bool is_early =
      slab.begin == 0 && !rules.output_times.empty() && 4 * slab.end <= rules.next_check(slab);
  const double propagated =
      std::min(0.03, (is_early ? first_slab_allowance : 1) * std::pow(tolerance, bound_power));
  double excess = rules.excess(slab, without_noise(indicator, slab.end),
                               {state.bound_factor * propagated, state.bound_factor * tolerance});

  if (excess <= 1 || !lengths.can_shorten()) {
    const double error =
        difference(piece, better->solve(slab, piece.coefficients, known, lengths.n_alike())) / unit;
    // An error at an output time that is below the slab's indicator may be the slab's own. A
    // shorter one then saves starting over, as long as the indicator falls.
    const bool is_own =
        error < indicator && (rejected_indicator == 0 || 2 * indicator < rejected_indicator);
    if (safety * error <= usable_share * tolerance || !is_own || !lengths.can_shorten())
      return std::min(excess, 1.);
    excess = 2;
  }
  rejected_indicator = indicator;
  rejected = excess * tolerance < 1 ? std::optional(piece) : std::nullopt;
  return excess;
}

double Marching::difference(const Piece &piece, const Piece &better) const
{
  const Interval slab = piece.interval;
  const Values &outputs = problem.output_times;
  Values times(std::upper_bound(outputs.begin(), outputs.end(), slab.begin),
               std::upper_bound(outputs.begin(), outputs.end(), slab.end));
  if (outputs.empty() && slab.end > rules.earliest_check)
    times = {std::max(rules.earliest_check, slab.at(0.02)),
             std::max(rules.earliest_check, slab.at(0.5)), slab.end};
  // The integral formulation does not damp the error of a stiff mode, which may fall as slowly as
  // 1 / n.
  const auto n = static_cast<double>(better.coefficients.n_columns());
  const double weight =
      problem.formulation() == Formulation::integral ? std::max(1., n / surplus / safety) : 1;
  double largest = 0;
  for (const double t : times) {
    Values error = piece(t);
    add(error, -1, better(t));
    largest = std::max(largest, weight * max_abs(error));
  }
  return system.communicator().max(largest);
}

void Marching::give_up(double t, const std::string &reason) const
{
  if (constexpr double steepest = 1e3; growth_rate * t > steepest)
    throw ConvergenceError(
        fmt::format("The solution blows up at t = {:.8g}: |u| has reached {:.3g}. End earlier.", t,
                    state.largest_value));
  throw ConvergenceError(reason);
}

void Marching::step(GalerkinSolution &solution, GalerkinSolution *better)
{
  start_value = solution.end_value();
  if (lengths.slab().begin == 0) {
    start_value = forcing.initial_value();
    state.largest_value = system.communicator().max(max_abs(start_value));
    for (std::size_t i = 0; i < start_value.size(); ++i)
      start_value[i] = system.rows.is_fixed[i] ? 0 : start_value[i];
  }
  start_value.resize(system.n_rows());
  // What made the run start over may have grown from what Newton's method had left.
  if (better && !system.nonlinear.empty())
    solution.strictness = better->strictness = std::min(
        1., std::max(state.bound_factor, least_nodal_tolerance / problem.nodal_tolerance()));
  rejected.reset();
  rejected_indicator = 0;
  last_tail = tail;
  double excess = 0;
  for (;; lengths.shorten(excess)) {
    const Interval slab = lengths.slab();
    try {
      if (excess = attempt(slab, solution, better); excess <= 1)
        break;
    } catch (const ConvergenceError &error) {
      if (system.nonlinear.empty() ||
          slab.length() <
              std::max(shortest_failure * slab.begin, shortest_first_failure * problem.end_time))
        give_up(slab.begin, error.what());
      rejected.reset();
      excess = 2;
    }
  }

  const Piece &piece = better ? better->piece() : solution.piece();
  const Interval slab = piece.interval;
  const double before = state.largest_value;
  for (const double fraction : {0.3, 0.6, 1.})
    state.largest_value = std::max(state.largest_value, magnitude(piece, slab.at(fraction)));
  const bool was_growing = growth_rate > 0;
  growth_rate = before > 0 ? std::log(state.largest_value / before) / slab.length() : 0;
  if (!system.nonlinear.empty() && was_growing && growth_rate * shortest_failure * slab.begin > 1 &&
      slab.length() < shortest_failure * slab.begin &&
      state.largest_value > 10 * state.expected_value &&
      !std::binary_search(rules.breaks.begin(), rules.breaks.end(), slab.begin,
                          [](double a, double b) { return a * (1 + 1e-6) < b; }))
    give_up(slab.begin, {});
  if (n_slabs_left-- == 0)
    give_up(slab.begin, fmt::format("Time/Maximum slabs: they reach to t = {:.6g} only. Raise the "
                                    "limit or the tolerance, or smooth the data.",
                                    slab.begin));
  if (!system.nonlinear.empty())
    find_trend(piece);
  if (better) {
    state.difference = std::max(state.difference, difference(solution.piece(), piece));
    better->accept();
  }
  solution.accept();
  lengths.accept(excess);
}

} // namespace heatwave
