#include "evolution/time_integrator.h"

#include "base/times.h"
#include "data/rounding.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>

#include <cmath>

namespace heatwave {
namespace {

constexpr unsigned int most_restarts = 4;

/// Starting over is useless if rounding and rough data leave less than this share of the tolerance.
constexpr double least_room = 0.1;

/// The error falls at least in proportion to the bounds. The next pass aims at this share of what
/// is allowed, and tightens them by no more than `deepest_tightening`.
constexpr double next_share = 0.3, deepest_tightening = 1e-4;

/// A pass that gains less than this factor has met noise, if its error is below `near_rounding` or
/// within the tolerance.
constexpr double least_gain = 3, near_rounding = 1e-9;

/// That tells only once the bounds are this much tighter, since an error at a switch is partly
/// chance.
constexpr double telling_tightening = 1e-5;

/// Conserving heat leaves the rounding of the loads and the history: up to about this share of the
/// plain one, as seen on a rod with Dirichlet ends, and this share of |u|.
constexpr double conserved_share = 0.1, most_when_conserved = 1e-9;

/// Where no aim holds them, a flux or a small change on an offset gets a warning if it is off by
/// this share of itself, and by so many times the tolerance.
constexpr double warning_share = 1e-3, warning_factor = 100;

/// Says so if the error, which is relative to the size of a field, is not small against its range.
/// A range below the error or the finest aim may be the rounding of a constant, which is no fault.
void doubt_small_change(const Log &log, const std::string &name, Extent values, double error,
                        double limit)
{
  const double size = values.size(), noise = std::max(error, Aim::finest) * size;
  if (error * size <= limit * values.width())
    return;
  if (values.width() > noise)
    log.warn(fmt::format("{0} changes by only {1:.0e} of its size, and rounding may be {2:.0e} of "
                         "that change. Subtract the offset from {0}.",
                         name, values.width() / size, error * size / values.width()));
  else
    log.note(fmt::format("{0} is constant within {1:.0e}. To see a smaller change, subtract the "
                         "offset from {0}.",
                         name, noise));
}

} // namespace

TimeIntegrator::TimeIntegrator(const CoupledSpace &space, const Forcing &forcing,
                               TimeProblem time_problem, Archive *saved)
    : space(space), forcing(forcing), problem(std::move(time_problem)),
      findings(space.system.n_fields())
{
  problem.log.reach(0, 0);
  aim = aim_for(space.system, forcing, problem);
  problem.conserves =
      problem.is_adaptive() && space.system.true_row_sums && needs_conserving(aim, forcing);
  if (problem.conserves)
    aim.rounding = std::min(conserved_share * aim.rounding, most_when_conserved);
  if (saved)
    resume(*saved);
  else
    begin({});
}

void TimeIntegrator::begin(Continuation from)
{
  slabs.reset();
  slabs = choose_slabs({space, forcing, problem, aim, findings}, std::move(from));
}

bool TimeIntegrator::is_done() const
{
  return !is_earlier(time(), problem.end_time);
}

const Piece &TimeIntegrator::step(const Observer &observer)
{
  problem.log.reach(time(), time() / problem.end_time);
  problem.log.progress(fmt::format("slab {}", slabs->solution.n_done + 1));
  slabs->next();
  slabs->accept();
  const Piece &piece = slabs->solution.piece();
  if (!observer)
    return piece;
  if (piece.interval.begin == 0 && !problem.output_times.empty() && problem.output_times[0] == 0)
    observer(0, forcing.initial_value());
  for (const double t : problem.outputs_in(piece.interval))
    observer(t, forcing.with_lift(piece(t), t));
  return piece;
}

void TimeIntegrator::add_earlier_outputs(const Values &times)
{
  earlier_outputs.insert(earlier_outputs.end(), times.begin(), times.end());
  sort_unique(earlier_outputs);
}

double TimeIntegrator::curable_miss() const
{
  const double tolerance = problem.time.tolerance, incurable = forcing.defect + aim.rounding;
  double miss = 0;
  for (const SlabSource::Estimate &estimate : slabs->estimates()) {
    const double aimed = tolerance * estimate.share;
    const bool can_aim = !findings.gave_up_aim && aimed - incurable > least_room * aimed;
    const double room = (can_aim ? aimed : tolerance) - incurable;
    if (estimate.may_gain && (can_aim || room >= least_room * tolerance))
      miss = std::max({miss, estimate.error / room, can_aim ? estimate.flux_error / tolerance : 0});
  }
  return miss;
}

bool TimeIntegrator::start_over()
{
  const double miss = curable_miss(), error = report().time_error.value_or(0);
  const bool is_enough = error <= problem.time.tolerance;
  if (miss <= 1 || findings.n_restarts == most_restarts ||
      (least_gain * miss > last_miss && findings.tightening < telling_tightening &&
       (is_enough || error < near_rounding))) {
    warn_of_misses();
    return false;
  }
  problem.log.note(
      fmt::format("The time error is {:.3g} times what it should be; starting over with "
                  "shorter slabs",
                  miss));
  last_miss = miss;
  Findings next(findings.fields.size());
  for (std::size_t f = 0; f < next.fields.size(); ++f)
    next.fields[f].expected_values = findings.fields[f].values;
  // Planned slabs tell nothing about the bounds for marching.
  next.tightening = slabs->reference()
                        ? findings.tightening * std::max(next_share / miss, deepest_tightening)
                        : 1;
  next.was_enough = is_enough;
  next.gave_up_aim = findings.gave_up_aim;
  next.n_rejected = findings.n_rejected;
  next.n_restarts = findings.n_restarts + 1;
  findings = next;

  // What was written before resuming is written again, and nothing else from that time.
  Values &times = problem.output_times;
  if (!earlier_outputs.empty()) {
    times.erase(times.begin(),
                std::upper_bound(times.begin(), times.end(), earlier_outputs.back()));
    times.insert(times.begin(), earlier_outputs.begin(), earlier_outputs.end());
  }
  begin({{}, true});
  return true;
}

void TimeIntegrator::warn_of_misses() const
{
  std::set<std::string> of_tables;
  for (const PointFunction &term : space.system.nonlinear)
    for (std::string &warning : term.warnings(values()))
      of_tables.insert(std::move(warning));
  for (const Capacity &capacity : space.system.capacities)
    for (std::string &warning : capacity.density.warnings(values()))
      of_tables.insert(std::move(warning));
  std::for_each(of_tables.begin(), of_tables.end(), problem.log.warn);
  const std::vector<SlabSource::Estimate> estimates = slabs->estimates();
  for (std::size_t f = 0; f < findings.fields.size(); ++f)
    warn_of_misses(f, estimates.empty() ? nullptr : &estimates[f]);
}

void TimeIntegrator::warn_of_misses(std::size_t field, const SlabSource::Estimate *estimate) const
{
  const double tolerance = problem.time.tolerance;
  const std::string &name = space.system.names[field];
  const Findings::OfField &found = findings.fields[field];
  const Extent values = found.values;
  const double flux_error = estimate ? estimate->flux_error
                                     : aim.flux_error(found.flux_errors, found.flux_sizes,
                                                      values.size(), aim.unit(values));
  double flux_noise = 0;
  for (std::size_t k = 0; k < found.flux_sizes.size(); ++k)
    if (space.system.rows.fluxes[k].field == field)
      flux_noise = std::max(flux_noise, aim.flux_noise(k, found.flux_sizes[k], values));
  const double limit = std::max(warning_share, warning_factor * tolerance);
  if (flux_noise > limit)
    problem.log.warn(fmt::format(
        "Output/Fluxes: the rounding of {0} may change them by {1:.0e} of the largest. Subtract "
        "the offset from {0}, or coarsen the mesh at that boundary.",
        name, flux_noise));
  else if (flux_error > limit)
    problem.log.warn(fmt::format("Output/Fluxes: they may be off by {:.0e} of the largest. Lower "
                                 "Time/Tolerance, or use shorter slabs.",
                                 flux_error));
  if (found.rounding_at_outputs >
      std::max(tolerance * aim.unit(values), Aim::finest * values.size()))
    problem.log.warn(fmt::format(
        "An unstable state amplifies the rounding of {0}, to about {1:.0e} of its range. Start "
        "further from that state, or subtract it from {0}.",
        name, found.rounding_at_outputs / values.width()));
  const double error = estimate ? estimate->error + aim.rounding + forcing.defect : 0;
  if (!estimate || error > tolerance)
    return;
  if (error > tolerance * estimate->share)
    problem.log.warn(
        fmt::format("Time/Tolerance: it holds against the size of {0}, but against its "
                    "range the time error is about {1:.0e}. {2}, or subtract the offset from {0}.",
                    name, error / estimate->share,
                    findings.gave_up_aim ? "Raise Time/Maximum slabs" : "Lower it"));
  else {
    Extent from_start = values;
    from_start.include(forcing.fields[field].start_values);
    doubt_small_change(problem.log, name, from_start, error, limit);
  }
}

Report TimeIntegrator::report() const
{
  const GalerkinSolution &solution = slabs->solution, *reference = slabs->reference();
  Report result{plan().n,
                plan().n_slabs(),
                solution.n_iterations + (reference ? reference->n_iterations : 0),
                solution.residual,
                {},
                findings.n_rejected,
                findings.n_restarts};
  for (const SlabSource::Estimate &estimate : slabs->estimates())
    result.time_error =
        std::max(result.time_error.value_or(0), estimate.error + aim.rounding + forcing.defect);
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
      : aim.rounding + (problem.conserves ? slabs->solution.nodal_error : 0) > estimate / 3
          ? "Rounding allows no better on so stiff a problem: raise the "
            "tolerance, coarsen the mesh or end earlier."
      : estimate < near_rounding ? "Rounding allows no better: raise the tolerance."
      : findings.n_restarts > 1
          ? "Shorter slabs did not lessen it, so the solution may be sensitive to the "
            "least change: end earlier, or raise the tolerance."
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
