#include "evolution/time_integrator.h"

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

} // namespace

std::size_t TimeIntegrator::n_history_vectors() const
{
  return solution->history().n_vectors() + (better ? better->history().n_vectors() : 0);
}

void TimeIntegrator::save(Archive &archive)
{
  double horizon =
      std::min(solution->history().horizon(), better ? better->history().horizon() : HUGE_VAL);
  bool has_better = better.has_value();
  double error = std::max(earlier_error, model_error);
  archive(slabs, problem.output_times, solution->n_done, horizon, has_better, state.difference,
          state.largest_value, error, n_restarts, state.bound_factor, state.expected_value,
          *solution);
  if (better)
    archive(*better);
}

void TimeIntegrator::resume(Archive &saved)
{
  Plan earlier;
  Values earlier_times;
  std::size_t n_done = 0;
  double horizon = 0;
  bool had_better = false;
  saved(earlier, earlier_times, n_done, horizon, had_better, state.difference, state.largest_value,
        earlier_error, n_restarts);
  if (saved.version >= 2)
    saved(state.bound_factor, state.expected_value);
  const double now = earlier.ends[n_done];
  require_reachable(problem, now, earlier_times, horizon);

  Plan done = earlier;
  done.ends.resize(n_done + 1);
  const bool is_same = earlier.ends.back() == problem.end_time &&
                       earlier_times == problem.output_times && !had_better;
  // The same choices as the first time give the same space, and so the same digits.
  if (is_same && !forcing.is_sampled)
    choose_slabs({}, false);
  if (is_same && !forcing.is_sampled && !is_marching)
    slabs = earlier;
  else {
    earlier_error = std::max(earlier_error, had_better ? 0 : earlier.error);
    // The slabs that are done were fit for the output times that were asked for then.
    const Values wanted = problem.output_times;
    std::copy_if(earlier_times.begin(), earlier_times.end(),
                 std::back_inserter(problem.output_times),
                 [&](double t) { return t <= now && !wanted.empty(); });
    sort_unique(problem.output_times);
    choose_slabs(done, had_better);
    problem.output_times = wanted;
  }
  state.largest_value = std::max(state.largest_value, is_marching ? earlier.scale : 0);
  start();

  saved(*solution);
  if (had_better && better)
    saved(*better);
  else if (better) {
    // The second solution starts from the first one's past, whose error is already counted.
    Archive copy;
    copy(*solution);
    Archive(copy.bytes())(*better);
  }
  solution->catch_up(done, [&](Interval slab) {
    if (guess)
      guess->accept(guess->solve(slab));
  });
  if (better) {
    done.n += !had_better ? 0 : saved.version == 1 ? 4 : Marching::surplus;
    better->catch_up(done, [](Interval) {});
  }
}

} // namespace heatwave
