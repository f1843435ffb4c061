#include "slabs/split_slabs.h"

namespace heatwave {
namespace {

/// A pulse that changes u by less than this share of its size may be stepped over.
constexpr double negligible_share = 1e-7;

SlabRules given_rules(const Forcing &forcing, const TimeProblem &problem)
{
  SlabRules rules;
  rules.breaks = graded_slab_ends(problem.end_time, problem.time.slabs, problem.time.graded_layers);
  rules.add_breaks(forcing.switches);
  return rules;
}

} // namespace

SplitSlabs::SplitSlabs(const Context &context, const Plan &done)
    : SlabsOnTheWay(context, done, 2. * context.problem.time.slabs,
                    given_rules(context.forcing, context.problem), {1, context.problem.end_time, 1})
{
  std::vector<const PointFunction *> timed;
  for (const PointFunction *function : forcing.sampled())
    if (function->depends_on_time)
      timed.push_back(function);
  if (timed.empty())
    return;
  timed_terms.emplace(system, timed, plan.n);
  search_times = forcing.search_times(problem);
}

double SplitSlabs::attempt(Interval slab)
{
  solve_from_guess(solution, slab, {findings.sizes(), 1, lengths.n_alike()});
  if (!timed_terms)
    return 0;
  SampledTerms::Search search{search_times, {}, negligible_share};
  for (const double size : findings.sizes()) {
    Values &rates = search.negligible_rates.emplace_back();
    for (const KernelProfile &kernel : problem.kernels)
      rates.push_back(negligible_share * size / kernel.integral(slab.length()));
  }
  const Matrix u = solution.with_lift();
  timed_terms->evaluate(slab, system.is_linear() ? nullptr : &u, search);
  return system.communicator().any(search.found_surprise) ? HUGE_VAL : 0;
}

} // namespace heatwave
