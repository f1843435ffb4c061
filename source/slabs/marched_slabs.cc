#include "slabs/marched_slabs.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>

#include <cfloat>
#include <utility>

// The constants were chosen on the benchmark's workloads and the random problems of the tests.

namespace heatwave {
namespace {

/// The reference's residual against the solution's, so that most of what Newton's method has left
/// in the solution shows in their difference.
constexpr double reference_strictness = 0.3;

/// The solver and rounding leave this share of a field's size in it, which others may take up.
constexpr double field_noise = 5e-13;
/// The aim is given up once the slabs have used this share of their limit, and as much again in
/// proportion to the time.
constexpr double slabs_for_aim = 0.3;

/// Without output times, the solutions are compared at these fractions of each slab.
constexpr std::array compared_fractions{0.002, 0.5, 1.};

/// Fewer slabs than this cost the history a few more exponentials only.
constexpr double typical_count = 1000;

/// With about so many samples on a slab, a moving source costs as much as its solves. Measured on
/// the benchmark's top_hat.
constexpr std::size_t most_samples = 70;

/// The lengths within a factor of 2, and the first slab's share of the run. If a new length needs
/// costly factorisations, these outweigh the slabs that finer steps or a bolder start would save.
constexpr int fine_rungs = 8, coarse_rungs = 2;
constexpr double bold_start = 0.25, cautious_start = 1. / 16;

/// From this damping on, which is that of alpha = 1.5, a preconditioner serves many lengths.
constexpr double damping_for_iterations = 0.49;

/// A difference between the solutions is put down to the slab in hand if it has grown by this
/// factor there. It may then take this share of the tolerance.
constexpr double local_growth = 2, difference_share = 0.9;

/// Below order 1 the solution starts like t^order, and the excess goes like length^(1 + order). The
/// first slab's share is then `singular_start` times the tolerance to `fractional_power` / (1 +
/// order).
constexpr double singular_start = 8;

/// Whether the slabs are best solved by iteration. Exact factors pay for waves, and for a moving
/// source, whose slabs are all alike.
bool iterates(const SlabSource::Context &context)
{
  const SpatialSystem &system = context.space.system;
  return !system.costs->factorises_cheaply() &&
         context.problem.least_damping() >= damping_for_iterations &&
         !(system.has_exact_schur() && !context.forcing.moving.empty());
}

double first_length(const SlabSource::Context &context, bool is_free)
{
  const TimeProblem &problem = context.problem;
  const double end = problem.end_time, order = problem.lowest_order();
  if (order < 1)
    return end * std::min(bold_start,
                          singular_start * std::pow(problem.time.tolerance,
                                                    FieldControl::fractional_power / (1 + order)));
  if (!is_free)
    return cautious_start * end;
  // A start is seldom smooth, and then passes only on a slab that ends well before an output time.
  // A trial that is iterated on costs as much as several that are accepted later.
  const Values outputs = problem.outputs_in({0, end});
  return std::min(bold_start * end, iterates(context) && !outputs.empty()
                                        ? outputs[0] / FieldControl::well_after
                                        : HUGE_VAL);
}

SlabLengths::Settings lengths_for(const SlabSource::Context &context, const Plan &done)
{
  const TimeProblem &problem = context.problem;
  const bool is_cheap = context.space.system.costs->factorises_cheaply(),
             is_free = is_cheap || iterates(context);
  return {static_cast<double>(done.n + MarchedSlabs::surplus),
          done.n_slabs() > 0 ? done.slab(done.n_slabs() - 1).length()
                             : first_length(context, is_free),
          is_cheap  ? fine_rungs
          : is_free ? coarse_rungs
                    : 1,
          problem.lowest_order() < 1, is_free && !is_cheap};
}

SlabRules rules_for(const SlabSource::Context &context)
{
  SlabRules rules = context.problem.slab_rules(context.forcing.switches);
  rules.damping = context.problem.least_damping(context.space.system.widest_angle());
  rules.is_nonlinear = !context.space.system.is_linear();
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
  for (std::size_t f = 0; f < system.n_fields(); ++f)
    fields.emplace_back(context, rules, f, plan.n);
}

unsigned int MarchedSlabs::basis_size(const Context &context)
{
  const TimeProblem &problem = context.problem;
  const auto kernels = problem.kernels.begin();
  return CostModel::marching_basis_size(
      problem.time.tolerance, !context.space.system.is_linear() || iterates(context),
      std::any_of(kernels, kernels + static_cast<std::ptrdiff_t>(problem.n_terms),
                  std::mem_fn(&KernelProfile::carries_waves)));
}

bool MarchedSlabs::relax()
{
  return !std::exchange(findings.gave_up_aim, true);
}

GalerkinSolution::Effort MarchedSlabs::effort_for(Interval slab)
{
  // Before the first solve, nothing is known of the nonlinear terms' slopes.
  const double known_rate =
      growth_rate.value_or(system.is_linear() && system.growth_rate == 0 ? 0 : HUGE_VAL);
  GalerkinSolution::Effort effort{{}, 1, lengths.n_alike(), true};
  for (FieldControl &field : fields) {
    field.begin(slab.begin, known_rate);
    effort.magnitudes.push_back(field.size());
    effort.strictness = std::min(effort.strictness, field.share());
  }
  effort.strictness_of_change = FieldControl::tightening(findings);
  effort.strictness *= effort.strictness_of_change;
  // The reference starts from the solution, and a linear solver may leave the same error in both.
  // So that must be small even after it has grown.
  if (system.is_linear())
    effort.strictness *=
        std::exp(-problem.e_folds(system.growth_rate, problem.end_time - slab.begin));
  return effort;
}

std::vector<Defect> MarchedSlabs::measure(Interval slab, bool &is_believable)
{
  std::vector<Defect> defects = meter.of_polynomials(start_value);
  growth_rate = defects[0].e_folds / slab.length();
  const auto [early, middle, end] = FieldControl::fractions;
  const std::array extents{better.extents(early), better.extents(middle), better.extents(end)};
  Values noises, units, limits;
  for (std::size_t f = 0; f < fields.size(); ++f)
    noises.push_back(field_noise * extents.back().at(f).size());
  noises = meter.influence_of(noises);
  for (std::size_t f = 0; f < fields.size(); ++f) {
    FieldControl &field = fields[f];
    is_believable &= field.see(slab, defects[f],
                               {extents[0].at(f), extents[1].at(f), extents[2].at(f)}, noises[f]);
    units.push_back(field.share() * field.size());
    limits.push_back(field.bounds(slab).sampling);
  }
  meter.add_data_and_sampling(defects, start_value, units, limits, rules.next_check(slab));
  return defects;
}

Values MarchedSlabs::differences_at(double t) const
{
  Values difference = solution.piece()(t);
  add(difference, -1, better.piece()(t));
  return system.rows.largest(difference);
}

bool MarchedSlabs::disagree(Interval slab) const
{
  const Values differences = differences_at(slab.end);
  return !std::equal(differences.begin(), differences.end(), fields.begin(),
                     [&](double difference, const FieldControl &field) {
                       return difference <= field.bounds(slab).at_end;
                     });
}

// What would make the run start over is better mended here, if this slab has caused it.
double MarchedSlabs::excess_of_difference(Interval slab) const
{
  const Values times = problem.outputs_in(slab);
  if (times.empty() || slab.begin == 0 || last_differences.empty())
    return 0;
  double largest = 0;
  for (const double t : times) {
    const Values differences = differences_at(t);
    for (std::size_t f = 0; f < fields.size(); ++f)
      if (const double excess = FieldControl::safety * differences[f] /
                                (difference_share * fields[f].allowed_error());
          excess > 1 && differences[f] > local_growth * last_differences[f])
        largest = std::max(largest, excess);
  }
  return largest;
}

// Samples of a source cost less than slabs do.
bool MarchedSlabs::sample_finer()
{
  if (forcing.moving.empty() || !system.is_linear() ||
      2 * oversampling * better.basis_size() > most_samples)
    return false;
  oversampling *= 2;
  solution.oversample(oversampling);
  better.oversample(oversampling);
  meter.oversample(oversampling);
  return true;
}

double MarchedSlabs::attempt(Interval slab)
{
  if (static_cast<double>(n_slabs) >
      slabs_for_aim * static_cast<double>(most_slabs) * (1 + slab.begin / problem.end_time))
    relax();
  GalerkinSolution::Effort effort = effort_for(slab);
  const Piece &first = solve_from_guess(solution, slab, effort);
  for (double *strictness : {&effort.strictness, &effort.strictness_of_change})
    *strictness *= system.is_linear() ? 1 : reference_strictness;
  const Piece &piece = better.solve(slab, first.coefficients, effort);
  bool is_believable = true;
  const std::vector<Defect> defects = measure(slab, is_believable);
  double largest = 0, of_sampling = 0;
  for (std::size_t f = 0; f < fields.size(); ++f) {
    const SlabRules::Excess excess = fields[f].judge(slab, better.basis_size(), defects[f]);
    if (excess.growth > 1 && !lengths.can_shorten())
      throw ConvergenceError(fmt::format(
          "The solution grows too fast to be followed at t = {:.8g}. End earlier.", slab.begin));
    largest = std::max(largest, excess.largest());
    // From a guess in which a switch is on, Newton's method may find a root in which it is on too
    // early.
    is_believable &= excess.sampling <= 1;
    of_sampling = std::max(of_sampling, excess.sampling);
  }
  if (largest > 1 && of_sampling == largest && sample_finer())
    return attempt(slab);
  // Newton's method may have found another root than the reference's, whose defect alone is known.
  if (!system.is_linear() && largest <= 1 && disagree(slab))
    solution.solve(slab, piece.coefficients, effort);
  if (largest <= 1)
    largest = std::max(largest, excess_of_difference(slab));
  rejected = largest > 1 && is_believable ? std::optional(piece) : std::nullopt;
  return largest;
}

void MarchedSlabs::compare_at_outputs()
{
  const Interval slab = solution.piece().interval;
  Values times = problem.outputs_in(slab);
  if (problem.checks_all_times() && problem.checks(slab))
    for (const double fraction : compared_fractions)
      times.push_back(std::max(rules.earliest_check, slab.at(fraction)));
  // The integral formulation does not damp the error of a stiff mode, which may fall as slowly as
  // 1 / n. It is then n / surplus times the difference.
  const auto n = static_cast<double>(better.basis_size());
  const double weight = std::max(FieldControl::safety,
                                 problem.formulation() == Formulation::integral ? n / surplus : 0);
  for (const double t : times) {
    const Values differences = differences_at(t);
    for (std::size_t f = 0; f < fields.size(); ++f) {
      double &largest = findings.fields[f].difference;
      largest = std::max(largest, weight / FieldControl::safety * differences[f]);
    }
    if (problem.has_fluxes &&
        (problem.output_times.empty() ||
         std::binary_search(problem.output_times.begin(), problem.output_times.end(), t))) {
      Values error = solution.fluxes()(t);
      add(error, -1, better.fluxes()(t));
      scale(error, weight);
      findings.note_fluxes(system.rows, better.fluxes()(t), error);
    }
  }
}

void MarchedSlabs::accept()
{
  const Piece &piece = better.piece();
  const Values rises = system.rows.largest(piece.coefficients.column(1));
  // With terms in t, other fields, or above order 1, du/dt also changes for other reasons than u.
  const bool is_autonomous = !system.is_linear() && forcing.moving.empty() && fields.size() == 1 &&
                             problem.highest_order() <= 1 &&
                             std::none_of(system.nonlinear.begin(), system.nonlinear.end(),
                                          std::mem_fn(&PointFunction::depends_on_time));

  last_differences = differences_at(piece.interval.end);
  const Values differences = forcing.is_sampled ? last_differences : Values(fields.size());
  for (std::size_t f = 0; f < fields.size(); ++f)
    fields[f].accept(piece.interval, rises[f] / piece.interval.length(), *growth_rate,
                     std::max(solution.residual_at_end()[f], differences[f]), is_autonomous);
  meter.accept();
  better.accept();
  SlabsOnTheWay::accept();
  compare_at_outputs();
}

std::vector<SlabSource::Estimate> MarchedSlabs::estimates() const
{
  std::vector<Estimate> all;
  all.reserve(fields.size());
  for (const FieldControl &field : fields)
    all.push_back(
        field.estimate(plan.n_slabs(), std::max(solution.nodal_error, better.nodal_error)));
  return all;
}

} // namespace heatwave
