#include "evolution/time_integrator.h"

#include "slabs/marched_slabs.h"

#include <fmt/core.h>

// A TimeIntegrator's part of a checkpoint. Its order is that of doc/output.md's formats.
namespace heatwave {
namespace {

void require_reachable(const TimeProblem &problem, double now, const Values &earlier_times,
                       double horizon)
{
  if (problem.end_time < now)
    throw InputError(
        fmt::format("End time: the checkpoint is already at t = {:.6g}. Give a later one.", now));
  if (const Values &times = problem.output_times;
      !times.empty() && times.back() <= now &&
      (earlier_times.empty() || times.back() != earlier_times.back()))
    throw InputError(fmt::format(
        "Output/Times: the checkpoint is already at t = {:.6g}. Give a later time.", now));
  if (problem.end_time > horizon)
    throw InputError(fmt::format("End time: the checkpoint's history reaches to t = {:.6g} only. "
                                 "End earlier, or run again from the start.",
                                 horizon));
}

/// Formats 1 and 2 know the size of u and not its range, and lack the later findings.
void transfer(Archive &archive, Findings &findings)
{
  Findings::OfField &u = findings.fields[0];
  double size = u.values.size(), expected_size = 0;
  archive(u.difference, size, findings.earlier_error, findings.n_restarts);
  if (archive.version >= 2)
    archive(findings.tightening, expected_size);
  if (archive.version >= 3)
    archive(u.values, u.expected_values, u.unseen, u.flux_sizes, u.flux_errors, findings.was_enough,
            findings.gave_up_aim, findings.n_rejected, u.rounding, u.rounding_at_outputs);
  else
    u.values = {-size, size};
  if (findings.fields.size() > 1)
    for (Findings::OfField &field : findings.fields)
      archive(field.difference, field.values, field.expected_values, field.unseen, field.flux_sizes,
              field.flux_errors, field.rounding, field.rounding_at_outputs, field.noise);
}

} // namespace

std::size_t TimeIntegrator::n_history_vectors() const
{
  const GalerkinSolution *reference = slabs->reference();
  return slabs->solution.history().n_vectors() + (reference ? reference->history().n_vectors() : 0);
}

void TimeIntegrator::save(Archive &archive)
{
  GalerkinSolution &solution = slabs->solution, *reference = slabs->reference();
  double horizon =
      std::min(solution.history().horizon(), reference ? reference->history().horizon() : HUGE_VAL);
  bool has_reference = reference != nullptr;
  archive(slabs->plan, problem.output_times, solution.n_done, horizon, has_reference);
  transfer(archive, findings);
  archive(earlier_outputs, solution);
  if (reference)
    archive(*reference);
}

void TimeIntegrator::resume(Archive &saved)
{
  Plan earlier;
  Values earlier_times;
  std::size_t n_done = 0;
  double horizon = 0;
  bool had_reference = false;
  saved(earlier, earlier_times, n_done, horizon, had_reference);
  transfer(saved, findings);
  if (saved.version >= 3)
    saved(earlier_outputs);
  const double now = earlier.ends[n_done];
  require_reachable(problem, now, earlier_times, horizon);
  problem.log.reach(now, now / problem.end_time);

  // A run that was stopped while it wrote an earlier run's output again still owes the rest.
  Values wanted = problem.output_times;
  wanted.insert(wanted.end(), std::upper_bound(earlier_outputs.begin(), earlier_outputs.end(), now),
                earlier_outputs.end());
  sort_unique(wanted);

  Continuation from{earlier, had_reference};
  from.done.ends.resize(n_done + 1);
  if (earlier.ends.back() == problem.end_time && earlier_times == wanted && !had_reference)
    from.same_as = earlier;
  else {
    findings.earlier_error = std::max(findings.earlier_error, had_reference ? 0 : earlier.error);
    // The slabs that are done were fit for the output times that were asked for then.
    problem.output_times = wanted;
    std::copy_if(earlier_times.begin(), earlier_times.end(),
                 std::back_inserter(problem.output_times),
                 [&](double t) { return t <= now && !wanted.empty(); });
    sort_unique(problem.output_times);
  }
  begin(from);
  problem.output_times = wanted;

  GalerkinSolution &solution = slabs->solution, *reference = slabs->reference();
  saved(solution);
  if (had_reference && reference)
    saved(*reference);
  else if (reference) {
    // The reference starts from the solution's past, whose error is already counted.
    findings.earlier_error = std::max(findings.earlier_error, earlier.error);
    Archive copy;
    copy(solution);
    Archive(copy.bytes())(*reference);
  }
  solution.catch_up(from.done, [&](Interval slab) { slabs->catch_up(slab); });
  if (reference) {
    constexpr unsigned int surplus_of_format_1 = 4;
    from.done.n += !had_reference       ? 0
                   : saved.version == 1 ? surplus_of_format_1
                                        : MarchedSlabs::surplus;
    reference->catch_up(from.done, [](Interval) {});
  }
}

} // namespace heatwave
