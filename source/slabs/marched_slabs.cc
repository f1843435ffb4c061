#include "slabs/marched_slabs.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>

#include <cfloat>
#include <utility>

// The constants were chosen on the benchmark's workloads and the random problems of the tests. The
// estimate shows one that is too loose for a problem, which then starts over with tighter bounds.
namespace heatwave {
namespace {

/// The error against the difference: at a singularity two more polynomials gain as little as a
/// third.
constexpr double safety = 3;

/// SlabRules::Bounds against the tolerance. That on sampling is the lowest, since its errors add
/// up.
constexpr double inside_share = 0.2, at_end_share = 3, blind_share = 0.7, sampling_share = 0.14;

/// At a slab's end the error is far below the truncation, whose bound is a power of the tolerance.
/// Kernels of a whole order gain more there than fractional ones.
constexpr double whole_power = 0.6, fractional_power = 0.7, loosest_propagated = 0.01;

/// The first slab's truncation tells of the singularity at t = 0, which reaches an output time that
/// is well after it about this much less than a smooth solution's does.
constexpr double first_slab_allowance = 10, well_after = 4;

/// A mode grows by at most n times this many factors of e on a slab.
constexpr double growth_bound = 0.75;

/// The bounds are tighter by this factor where fluxes are asked for, which are rates of change.
constexpr double share_for_fluxes = 0.1;

/// The reference's residual against the solution's, so that most of what Newton's method has left
/// in the solution shows in their difference.
constexpr double reference_strictness = 0.3;

/// Even a slab that is rejected shows what u will come to, if its truncation is below this share of
/// its range.
constexpr double believable_truncation = 0.3;

/// The range of u is taken at half this fraction of a slab, at it, and at the end. Of the power of
/// t with which it grows on the first slab, `lasting_power` is expected to last.
constexpr double middle_fraction = 0.6, lasting_power = 1. / 3;

/// The aim is given up once the slabs have used this share of their limit, and as much again in
/// proportion to the time.
constexpr double slabs_for_aim = 0.3;

/// Against |u|. Both solutions have it in common, as seen on scalar equations with known solutions,
/// and it is no defect.
constexpr double rounding_of_a_slab = 3e-14;

/// Without output times, the solutions are compared at these fractions of each slab.
constexpr std::array compared_fractions{0.002, 0.5, 1.};

/// A sampling defect above this share of the truncation tells of a switch. A smooth term's is far
/// less.
constexpr double rough_sampling = 0.01;

/// The error there against what shows of it, as seen on u' = 1 with a narrow window of a low rate.
constexpr double switch_safety = 2;

/// The same once more for a switch that raises du/dt by more than `steep_switch`, on the same
/// equation.
constexpr double steep_switch = 10, steep_safety = 4;

/// Fewer slabs than this cost the history a few more exponentials only.
constexpr double typical_count = 1000;

/// The lengths within a factor of 2, and the first slab's share of the run. If a new length needs
/// costly factorisations, these outweigh the slabs that finer steps or a bolder start would save.
constexpr int fine_rungs = 8;
constexpr double bold_start = 0.25, cautious_start = 1. / 16;

/// Below order 1 the solution starts like t^order, and the excess goes like length^(1 + order). The
/// first slab's share is then `singular_start` times the tolerance to `fractional_power` / (1 +
/// order).
constexpr double singular_start = 8;

SlabLengths::Settings lengths_for(const SlabSource::Context &context, const Plan &done)
{
  const TimeProblem &problem = context.problem;
  const bool is_cheap = context.space.system.costs->factorises_cheaply();
  const double order = problem.lowest_order();
  const double share =
      order < 1  ? std::min(bold_start, singular_start * std::pow(problem.time.tolerance,
                                                                  fractional_power / (1 + order)))
      : is_cheap ? bold_start
                 : cautious_start;
  return {static_cast<double>(done.n + MarchedSlabs::surplus),
          done.n_slabs() > 0 ? done.slab(done.n_slabs() - 1).length() : share * problem.end_time,
          is_cheap ? fine_rungs : 1, order < 1};
}

SlabRules rules_for(const SlabSource::Context &context)
{
  SlabRules rules = context.problem.slab_rules(context.forcing.switches);
  rules.is_nonlinear = !context.space.system.nonlinear.empty();
  rules.end_is_inside |= !rules.is_upwind;
  // A term that varies on the slab spoils the defect's orthogonality to polynomials.
  if (rules.is_nonlinear)
    rules.influence_power = 1;
  return rules;
}

} // namespace

MarchedSlabs::MarchedSlabs(const Context &context, const Plan &done)
    : SlabsOnTheWay(context, done, typical_count, rules_for(context), lengths_for(context, done)),
      better(solution, plan.n + surplus), meter(system, forcing, problem, better)
{
}

unsigned int MarchedSlabs::basis_size(const SpatialSystem &system, const TimeProblem &problem)
{
  const auto kernels = problem.kernels.begin();
  return CostModel::marching_basis_size(
      problem.time.tolerance, !system.nonlinear.empty(),
      std::any_of(kernels, kernels + static_cast<std::ptrdiff_t>(problem.n_terms),
                  std::mem_fn(&KernelProfile::carries_waves)));
}

// An error is measured against what u will come to, unless it may grow as fast as u does.
Extent MarchedSlabs::with_expected(Extent values, double growth_rate, double t) const
{
  Extent expected = findings.expected_values;
  expected.include(values);
  expected.include(forcing.dirichlet_values);
  if (findings.n_restarts == 0)
    expected.include(findings.values.high + forcing.least_response);
  const double share = std::exp(-growth_rate * (problem.end_time - t));
  return {values.low + share * (expected.low - values.low),
          values.high + share * (expected.high - values.high)};
}

double MarchedSlabs::share(Extent values) const
{
  return findings.gave_up_aim ? 1 : aim.share(values);
}

double MarchedSlabs::tightening() const
{
  return findings.gave_up_aim && findings.was_enough ? 1 : findings.tightening;
}

bool MarchedSlabs::relax()
{
  return !std::exchange(findings.gave_up_aim, true);
}

SlabRules::Bounds MarchedSlabs::bounds(Interval slab, Extent values) const
{
  const double tolerance = problem.time.tolerance;
  const double unit = tightening() * share(values) * std::max(values.size(), least_scale) *
                      (problem.has_fluxes ? share_for_fluxes : 1);
  const bool is_early = slab.begin == 0 && !rules.output_times.empty() &&
                        well_after * slab.end <= rules.next_check(slab);
  const bool is_smooth =
      std::all_of(problem.kernels.begin(), problem.kernels.end(), [](const KernelProfile &kernel) {
        return kernel.order() == std::round(kernel.order());
      });
  const double propagated =
      std::min(loosest_propagated,
               is_early ? first_slab_allowance * std::pow(tolerance, fractional_power)
                        : std::pow(tolerance, is_smooth ? whole_power : fractional_power));
  // No bound is below what the solver and rounding leave.
  const double noise = (problem.solver_noise() + aim.rounding) * values.size();
  const auto bound = [&](double share) { return std::max(share * unit, noise); };
  return {bound(inside_share * tolerance),
          bound(at_end_share * tolerance),
          bound(propagated),
          bound(blind_share * tolerance),
          bound(sampling_share * tolerance),
          growth_bound * std::pow(tightening(), 1. / plan.n)};
}

double MarchedSlabs::attempt(Interval slab)
{
  if (static_cast<double>(n_slabs) >
      slabs_for_aim * static_cast<double>(most_slabs) * (1 + slab.begin / problem.end_time))
    relax();
  // Before the first solve, nothing is known of the nonlinear terms' slopes.
  const double known_rate =
      slab_growth_rate.value_or(system.nonlinear.empty() && system.growth_rate == 0 ? 0 : HUGE_VAL);
  Extent values = with_expected(findings.values, known_rate, slab.begin);
  GalerkinSolution::Effort effort{values.size(), tightening() * share(values), lengths.n_alike(),
                                  true};
  const Piece &first = solve_from_guess(solution, slab, effort);
  effort.strictness *= system.nonlinear.empty() ? 1 : reference_strictness;
  const Piece &piece = better.solve(slab, first.coefficients, effort);

  Defect defect = meter.of_polynomials(start_value);
  slab_growth_rate = defect.e_folds / slab.length();
  const Extent middle = better.extent(middle_fraction), end = better.extent(1);
  slab_values = findings.values;
  for (const Extent extent : {better.extent(middle_fraction / 2), middle, end})
    slab_values.include(extent);
  const bool is_believable = defect.truncation < believable_truncation * slab_values.width();
  if (is_believable && findings.n_restarts == 0)
    expect(slab, middle, end);
  values = with_expected(slab_values, *slab_growth_rate, slab.begin);
  const SlabRules::Bounds allowed = bounds(slab, values);
  meter.add_data_and_sampling(defect, start_value, share(values) * values.size(), allowed.sampling,
                              rules.next_check(slab));
  for (double *part : {&defect.truncation, &defect.jump, &defect.sampling})
    *part = std::max(0., *part - rounding_of_a_slab * values.size());
  const SlabRules::Excess excess = rules.excess(slab, better.basis_size(), defect, allowed);
  slab_unseen = excess.unseen;
  const auto difference = [&] {
    Values at_end = solution.piece()(slab.end);
    add(at_end, -1, piece(slab.end));
    return system.communicator().max(max_abs(at_end));
  };
  // Newton's method may have found another root than the reference's, whose defect alone is known.
  if (!system.nonlinear.empty() && excess.largest() <= 1 && difference() > allowed.at_end)
    solution.solve(slab, piece.coefficients, effort);

  // At a switch, any error in u puts it at the wrong time, and so lasts.
  slab_sampling = defect.sampling > rough_sampling * defect.truncation
                      ? switch_safety * std::max({defect.sampling, defect.jump,
                                                  solution.residual_at_end(), difference()})
                      : 0;

  if (excess.growth > 1 && !lengths.can_shorten())
    throw ConvergenceError(fmt::format(
        "The solution grows too fast to be followed at t = {:.8g}. End earlier.", slab.begin));

  // From a guess in which a switch is on, Newton's method may find a root in which it is on too
  // early.
  rejected = excess.largest() > 1 && is_believable && excess.sampling <= 1 ? std::optional(piece)
                                                                           : std::nullopt;
  return excess.largest();
}

// A solution that starts from nothing is measured against what it comes to. If its range grows like
// t^p at the end of the first slab, it is expected to go on with a part of that power.
void MarchedSlabs::expect(Interval slab, Extent middle, Extent end)
{
  const Extent known = findings.values;
  middle.include(known);
  end.include(known);
  const double power =
      slab.begin == 0 && findings.n_rejected == 0 && middle.width() > 0
          ? std::clamp(std::log(middle.width() / end.width()) / std::log(middle_fraction), 0., 1.)
          : 0;
  const double factor = std::pow(problem.end_time / slab.end, lasting_power * power);
  findings.expected_values.include(
      {known.low + factor * (end.low - known.low), known.high + factor * (end.high - known.high)});
}

void MarchedSlabs::compare_at_outputs()
{
  const Piece &piece = solution.piece();
  const Interval slab = piece.interval;
  Values times = problem.outputs_in(slab);
  if (problem.output_times.empty() && slab.end > rules.earliest_check)
    for (const double fraction : compared_fractions)
      times.push_back(std::max(rules.earliest_check, slab.at(fraction)));
  // The integral formulation does not damp the error of a stiff mode, which may fall as slowly as
  // 1 / n. It is then n / surplus times the difference.
  const auto n = static_cast<double>(better.basis_size());
  const double weight =
      std::max(safety, problem.formulation() == Formulation::integral ? n / surplus : 0);
  double largest = 0;
  for (const double t : times) {
    Values error = piece(t);
    add(error, -1, better.piece()(t));
    largest = std::max(largest, weight / safety * max_abs(error));
    if (problem.has_fluxes) {
      error = solution.fluxes()(t);
      add(error, -1, better.fluxes()(t));
      scale(error, weight);
      findings.note_fluxes(better.fluxes()(t), error);
    }
  }
  findings.difference = std::max(findings.difference, system.communicator().max(largest));
}

void MarchedSlabs::accept()
{
  meter.accept();
  better.accept();
  SlabsOnTheWay::accept();
  findings.values.include(slab_values);
  findings.unseen = std::max(findings.unseen, slab_unseen);
  compare_at_outputs();
  follow_amplification();
}

// A change in u amounts to a shift in time, so it grows as du/dt does: no faster than the slopes
// allow, except across a switch in u. The two solutions round alike, and at a switch they may err
// alike by chance, so their difference need not show what either error becomes.
void MarchedSlabs::follow_amplification()
{
  const Piece &piece = better.piece();
  const double h = piece.interval.length();
  const double rate = system.communicator().max(max_abs(piece.coefficients.column(1))) / h;
  const double by_rate = last_rate > 0 ? rate / last_rate : 1,
               by_slopes = std::min(by_rate, std::exp(*slab_growth_rate * h));
  findings.rounding =
      std::max(by_slopes * findings.rounding, DBL_EPSILON * better.extent(1).size());

  // With terms in t, or above order 1, du/dt also changes for other reasons.
  const bool is_autonomous = !system.nonlinear.empty() && forcing.moving.empty() &&
                             problem.highest_order() <= 1 &&
                             std::none_of(system.nonlinear.begin(), system.nonlinear.end(),
                                          std::mem_fn(&PointFunction::depends_on_time));
  // The rate changes partly on the slab that holds the switch, and partly on the next.
  const double across_switch = by_rate > steep_switch ? steep_safety * by_rate : by_rate;
  if (is_autonomous)
    sampling_error =
        std::max((slab_sampling + last_sampling > 0 ? across_switch : by_slopes) * sampling_error,
                 last_sampling);
  last_rate = rate;
  last_sampling = slab_sampling;

  if (problem.output_times.empty() || !problem.outputs_in(piece.interval).empty()) {
    findings.rounding_at_outputs = std::max(findings.rounding_at_outputs, findings.rounding);
    findings.unseen = std::max(findings.unseen, sampling_error);
  }
}

std::optional<SlabSource::Estimate> MarchedSlabs::estimate() const
{
  Extent values = findings.values;
  values.include(forcing.dirichlet_values);
  const double error =
      (findings.difference + std::max((safety - 1) * findings.difference, findings.unseen)) /
          std::max(values.size(), least_scale) +
      rounding_of_a_slab * std::sqrt(plan.n_slabs());
  // The solver has measured its error against what u was expected to come to, which may be far
  // more.
  const double overrating =
      std::max(1., findings.expected_values.size() / std::max(values.size(), least_scale));
  return Estimate{
      std::max(error, findings.earlier_error) +
          overrating * std::max(solution.nodal_error, better.nodal_error),
      aim.share(values),
      aim.flux_error(findings.flux_errors, findings.flux_sizes, values.size(), aim.unit(values)),
      true};
}

} // namespace heatwave
