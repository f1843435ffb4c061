#include "slabs/choice.h"

#include "base/times.h"
#include "slabs/fixed_slabs.h"
#include "slabs/marched_slabs.h"
#include "slabs/split_slabs.h"

#include <fmt/core.h>

namespace heatwave {
namespace {

using Guess = SolverSettings::InitialGuess;
using Kind = SolverSettings::Preconditioner;

/// A projection aims at this share of the solver's tolerance, so that it leaves nothing to iterate,
/// and at no less than rounding allows.
constexpr double projection_share = 0.5, finest_projection = 1e-14;

/// A plan holds for the full problem if the modes reproduce that to this share of the tolerance.
constexpr double model_share = 0.2, finest_model = 1e-12;

/// Before the range of u is known, the Krylov vectors are made for one of at least this share of
/// its size.
constexpr double least_expected_share = 1e-3;

/// A plan leaves the solver a few hundredths of the tolerance, and no second solution shows what an
/// unstable state makes of that. So it may grow by no more than this many factors of e.
constexpr double most_planned_e_folds = 2;

/// Gamma stops at a residual of rounding's size, but a smooth one, which K does not weaken. This
/// much of u was left in the lowest mode of a string of 40 cells.
constexpr double smooth_leftover = 1e-10;

void doubt_weak_preconditioner(const SlabSource::Context &context, double e_folds)
{
  using Kind = SolverSettings::Preconditioner;
  const TimeProblem &problem = context.problem;
  const Kind kind = problem.solver.preconditioner;
  if ((kind == Kind::gamma || kind == Kind::none) && context.space.system.is_linear() &&
      problem.solver.method != SolverSettings::Method::direct && e_folds > most_planned_e_folds &&
      smooth_leftover * std::exp(e_folds) > problem.time.tolerance)
    problem.log.warn("Solver/Preconditioner: this one leaves smooth errors, which an unstable mode "
                     "may carry beyond the time tolerance. Use auto.");
}

class Choice {
public:
  explicit Choice(const SlabSource::Context &context)
      : context(context), system(context.space.system), forcing(context.forcing),
        problem(context.problem),
        spaces(problem.spaces ? problem.spaces : std::make_shared<KrylovSpaces>())
  {
  }

  /// The given slabs after those that are done, or planned ones, or none. It leaves a reduction
  /// if that is to give the first guesses.
  std::optional<Plan> fix_slabs(const Plan &done)
  {
    const double share =
        problem.is_adaptive()
            ? std::max(least_expected_share, context.aim.share(forcing.fields[0].start_values))
            : 1;
    if ((problem.is_adaptive() || wants_projection()) && Reduction::suits(system, forcing.loads))
      reduction = std::make_unique<Reduction>(
          system, *spaces, forcing.loads, problem.kernels[0],
          projection_share * std::min(problem.nodal_tolerance(share), problem.residual_tolerance()),
          rules_for_error(), problem.log);
    std::optional<Plan> plan = !problem.is_adaptive() ? given_slabs(done)
                               : problem.known_plan   ? known_slabs()
                                                      : planned_slabs(done);
    if (!plan || !wants_projection())
      reduction.reset();
    if (reduction && problem.residual_tolerance() < 1)
      reduction->fit(problem.galerkins()(plan->n), *plan,
                     std::max(finest_projection, projection_share * problem.residual_tolerance()),
                     false);
    if (!problem.spaces)
      spaces->release();
    return plan;
  }

  void describe(const Plan &plan, bool is_fixed) const
  {
    const Log &log = problem.log;
    const std::string count =
        is_fixed ? fmt::format("{} slab{}", plan.n_slabs(), plan.n_slabs() == 1 ? "" : "s")
                 : "slabs";
    log.note(fmt::format(
        "Time: {} formulation, n = {}, {}{}",
        problem.formulation() == Formulation::upwind ? "upwind" : "integral", plan.n, count,
        problem.is_adaptive() ? fmt::format(" (chosen {}for a tolerance of {:g})",
                                            is_fixed ? "" : "on the way ", problem.time.tolerance)
        : is_fixed            ? ""
                              : " as given, or shorter"));
    const char *how = problem.solver.initial_guess == Guess::automatic ? " (chosen by auto)" : "";
    if (reduction)
      log.note(fmt::format(
          "Initial guess: projection on {} vectors, by {}{}", reduction->space().size(),
          reduction->space().factorises() ? "one Cholesky factorisation" : "algebraic multigrid",
          how));
    else
      log.note(fmt::format("Initial guess: {}{}", is_fixed ? "zero" : "from the last slab", how));
    if (!reduction && problem.solver.initial_guess == Guess::projection)
      log.warn(
          "Solver/Initial guess has no effect, because no small space reproduces this problem.");
  }

  std::unique_ptr<Reduction> reduction;

private:
  std::optional<SlabRules> rules_for_error() const
  {
    if (!problem.goes_by_error())
      return std::nullopt;
    SlabRules rules = problem.slab_rules({});
    rules.breaks = {0, problem.end_time};
    rules.add_breaks(forcing.switches);
    return rules;
  }

  bool wants_projection() const
  {
    const SolverSettings &solver = problem.solver;
    if (solver.initial_guess != Guess::automatic)
      return solver.initial_guess == Guess::projection;
    // Whoever names a method or a preconditioner for given slabs wants to see it work.
    const bool is_named = solver.preconditioner != Kind::automatic ||
                          solver.method != SolverSettings::Method::gmres ||
                          solver.operator_form != SolverSettings::Operator::automatic;
    return problem.is_adaptive() ||
           (!is_named && system.costs->prefers_cholesky() &&
            (system.dimension < 3 || problem.time.slabs + problem.time.graded_layers > 1));
  }

  Plan given_slabs(Plan done) const
  {
    const double now = done.ends.back();
    for (const double end :
         graded_slab_ends(problem.end_time, problem.time.slabs, problem.time.graded_layers))
      if (is_earlier(now, end))
        done.ends.push_back(end);
    return done;
  }

  Plan known_slabs()
  {
    const Plan &known = *problem.known_plan;
    if (reduction && known.scale > 0)
      reduction->fit(problem.galerkins()(known.n), known,
                     projection_share * problem.nodal_tolerance(), true);
    else
      reduction.reset();
    return known;
  }

  std::optional<Plan> planned_slabs(const Plan &done) const
  {
    if (!reduction)
      return std::nullopt;
    PlanRequest request = plan_request(problem, context.aim, forcing.switches);
    request.known_values = forcing.fields[0].dirichlet_values;
    request.start_values = forcing.fields[0].start_values;
    request.data_defect = forcing.fields[0].data_defect;
    request.done = done;
    Planner planner(problem.galerkins(), std::move(request));
    const double needed = std::max(model_share * problem.time.tolerance, finest_model);
    return reduction->plan(
        planner,
        wants_projection()
            ? std::max(finest_projection, projection_share * problem.nodal_tolerance())
            : needed,
        needed);
  }

  const SlabSource::Context &context;
  const SpatialSystem &system;
  const Forcing &forcing;
  const TimeProblem &problem;
  std::shared_ptr<KrylovSpaces> spaces;
};

} // namespace

PlanRequest plan_request(const TimeProblem &problem, const Aim &aim, const Values &switches)
{
  const Kind kind = problem.solver.preconditioner;
  const bool iterates = kind != Kind::automatic && kind != Kind::schur;
  return {problem.slab_rules(switches), aim,
          problem.time.maximum_slabs + 2 * static_cast<unsigned int>(switches.size()),
          CostModel::largest_basis_size(iterates), problem.log};
}

std::unique_ptr<SlabSource> choose_slabs(const SlabSource::Context &context, Continuation from)
{
  const TimeProblem &problem = context.problem;
  Plan &done = from.done;
  if (!problem.is_adaptive())
    done.n = problem.time.basis_size;
  Choice choice(context);
  std::optional<Plan> plan;
  const bool is_begun = from.same_as || done.n_slabs() > 0;
  if (!is_begun && problem.is_adaptive()) {
    const double e_folds = problem.e_folds(context.space.system.growth_rate, problem.end_time);
    from.must_march |= e_folds > most_planned_e_folds;
    doubt_weak_preconditioner(context, e_folds);
  }
  // The modes are no more accurate than the plain K u that they come from.
  if (!from.must_march && !context.forcing.is_sampled && (!problem.conserves || problem.known_plan))
    plan = choice.fix_slabs(from.same_as ? Plan{problem.time.basis_size} : done);
  if (plan) {
    choice.describe(from.same_as.value_or(*plan), true);
    return std::make_unique<FixedSlabs>(context, from.same_as.value_or(*plan),
                                        std::move(choice.reduction));
  }
  if (done.n == 0)
    done.n = MarchedSlabs::basis_size(context);
  choice.describe(done, false);
  if (problem.is_adaptive())
    return std::make_unique<MarchedSlabs>(context, done);
  return std::make_unique<SplitSlabs>(context, done);
}

} // namespace heatwave
