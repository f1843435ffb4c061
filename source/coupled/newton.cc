#include "coupled/newton.h"

#include <cfloat>
#include <cmath>

// The constants were chosen on the benchmark's allen_cahn and the nonlinear parameter files.

namespace heatwave {
namespace {

/// A slab that needs more steps, or has this many in a row without gain, is better shortened.
constexpr unsigned int most_steps = 16, most_idle_steps = 2;

/// Each step takes some points into a peak of the density or out of it, which a shorter slab does
/// not spare. So both limits are this many times as high.
constexpr unsigned int patience_for_stored_heat = 3;
/// A step leaves about the square of the relative error, so its linear solve need not go far below
/// that: it gains `forcing` times the relative error, within these bounds.
constexpr double forcing = 0.1, tightest_step = 1e-6, loosest_step = 0.03;

/// The gain of a step that only improves a guess that is good enough.
constexpr double improvement = 0.1;

/// The derivative is taken anew after a step from a relative error above `far_off`, and where a
/// step has gained `disappointment` times less than it should.
constexpr double far_off = 1e-3, disappointment = 10;

/// New slopes pay once the old have wasted their cost, if the excess is still above `much_left`.
/// Near the end of a solve it takes `waste_near_the_end` times their cost.
constexpr double much_left = 1e3, waste_near_the_end = 3;

} // namespace

// The slopes also tell how much of a residual is rounding. If that matters, those of another slab
// or of a failed attempt must not excuse it.
bool Newton::needs_slopes(const SlabEquation &equation) const
{
  const Interval slab = equation.task().slab;
  constexpr double last_digits = 5 * DBL_EPSILON;
  return !matrices.suit(equation.form()) ||
         ((frozen_on.begin != slab.begin || frozen_on.end != slab.end) &&
          last_digits * matrices.added_stiffness(equation.form()) > equation.task().target.nodal);
}

void Newton::freeze_slopes(const SlabEquation &equation)
{
  frozen_on = equation.task().slab;
  matrices.freeze(*equation.nonlinear, equation.stored ? &*equation.stored : nullptr,
                  equation.form());
  fresh_effort = waste = 0;
}

void Newton::note_effort(Preconditioners::Kind kind, unsigned int iterations, double reduction)
{
  // Whole iterations overshoot by about half a digit.
  const double digits = 0.5 - std::log10(reduction);
  if (fresh_effort == 0)
    fresh_effort = iterations / digits;
  waste = std::max(0., waste + (iterations - fresh_effort * digits) /
                                   CostModel::freezing_iterations(kind));
}

SlabEquation::Verdict Newton::solve(SlabEquation &equation, LinearSolver &linear, Matrix &c)
{
  const SlabEquation::Target &target = equation.task().target;
  // A field that another drives gains only once that one has.
  const unsigned int patience = equation.stored ? patience_for_stored_heat : 1,
                     most_idle =
                         patience * most_idle_steps + (equation.system.n_fields() > 1 ? 1 : 0);
  ++matrices.age;
  Progress progress;
  bool linearises = true;
  double expected_excess = 0;
  for (unsigned int step = 0;; ++step) {
    equation.evaluate(c, linearises);
    if (step == 0 && needs_slopes(equation))
      freeze_slopes(equation);
    SlabEquation::Verdict verdict = equation.judge(c);
    linear.weigh(equation, verdict);
    const bool must_improve = target.improves && step == 0 && verdict.residual > verdict.rounding;
    // The first step may land deep in a peak of the density, and the way back is then progress.
    const unsigned int n_idle =
        equation.stored && step == 0 ? 0 : progress.n_idle_after(verdict.excess);
    if ((verdict.excess <= 1 && !must_improve) || !std::isfinite(verdict.excess) ||
        n_idle == most_idle || step == patience * most_steps || linear.is_exhausted())
      return verdict;

    if (linear.is_slow())
      linear.fall_back();
    if (!linearises && verdict.excess > disappointment * expected_excess)
      equation.evaluate(c, true);
    if ((n_idle == 0 || equation.stored) &&
        waste > (verdict.excess > much_left ? 1 : waste_near_the_end))
      freeze_slopes(equation);

    const double excess = linear.likely_excess(equation, verdict),
                 relative_error = excess * verdict.nodal;
    const double reduction =
        std::max(std::min(reduction_for(excess), must_improve ? improvement : 1),
                 std::clamp(forcing * relative_error, tightest_step, loosest_step));
    expected_excess = reduction * verdict.excess;
    linearises = relative_error > far_off && reduction * excess > 1;
    const unsigned int before = linear.n_iterations;
    linear.correct(equation, verdict, reduction, c);
    note_effort(linear.kind, linear.n_iterations - before, reduction);
  }
}

} // namespace heatwave
