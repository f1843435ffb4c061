#include "slabs/field_control.h"

#include <cfloat>
#include <cmath>

// The constants were chosen on the benchmark's workloads and the random problems of the tests. The
// estimate shows one that is too loose for a problem, which then starts over with tighter bounds.
namespace heatwave {
namespace {

/// SlabRules::Bounds against the tolerance. That on sampling is the lowest, since its errors add
/// up.
constexpr double inside_share = 0.2, at_end_share = 3, blind_share = 0.7, sampling_share = 0.14;

/// At a slab's end the error is far below the truncation, whose bound is a power of the tolerance.
/// Kernels of a whole order gain more there than fractional ones.
constexpr double whole_power = 0.6, loosest_propagated = 0.01;

/// The first slab's truncation tells of the singularity at t = 0, which reaches an output time that
/// is well after it about this much less than a smooth solution's does.
constexpr double first_slab_allowance = 10;

/// A mode grows by at most n times this many factors of e on a slab.
constexpr double most_e_folds = 0.75;

/// The bounds are tighter by this factor where fluxes are asked for, which are rates of change.
constexpr double share_for_fluxes = 0.1;

/// Even a slab that is rejected shows what u will come to, if its truncation is below this share of
/// its range.
constexpr double believable_truncation = 0.3;

/// Of the power of t with which the range grows on the first slab, this share is expected to last.
constexpr double lasting_power = 1. / 3;
/// Against |u|. Both solutions have it in common, as seen on scalar equations with known solutions,
/// and it is no defect.
constexpr double rounding_of_a_slab = 3e-14;

/// A sampling defect above this share of the truncation tells of a switch. A smooth term's is far
/// less.
constexpr double rough_sampling = 0.01;

/// The error there against what shows of it, as seen on u' = 1 with a narrow window of a low rate.
constexpr double switch_safety = 2;

/// The same once more for a switch that raises du/dt by more than `steep_switch`, on the same
/// equation.
constexpr double steep_switch = 10, steep_safety = 4;

bool has_constant_data(const SpatialSystem &system, const Forcing &forcing)
{
  return forcing.moving.empty() &&
         std::all_of(forcing.loads.begin(), forcing.loads.end(),
                     [](const Load &load) { return load.signal.is_linear(); }) &&
         std::none_of(system.nonlinear.begin(), system.nonlinear.end(),
                      std::mem_fn(&PointFunction::depends_on_time));
}

} // namespace

FieldControl::FieldControl(const SlabSource::Context &context, const SlabRules &rules,
                           std::size_t field, unsigned int n)
    : problem(context.problem), aim(context.aim), rules(rules), data(context.forcing.fields[field]),
      findings(context.findings), found(context.findings.fields[field]), n(n)
{
  if (has_constant_data(context.space.system, context.forcing))
    hidden_growth.emplace();
}

// A field that holds nothing but what the others' rounding makes cannot be solved against itself.
Extent FieldControl::above_noise(Extent known, double noise) const
{
  if (noise > 0)
    known.include(known.low + noise / problem.time.tolerance);
  return known;
}

// An error is measured against what u will come to, unless it may grow as fast as u does.
Extent FieldControl::with_expected(Extent known, double growth_rate, double t) const
{
  Extent expected = found.expected_values;
  expected.include(known);
  expected.include(data.dirichlet_values);
  if (findings.n_restarts == 0)
    expected.include(found.values.high + data.least_response);
  const double part = std::exp(-growth_rate * (problem.end_time - t));
  return {known.low + part * (expected.low - known.low),
          known.high + part * (expected.high - known.high)};
}

double FieldControl::share() const
{
  return findings.gave_up_aim ? 1 : aim.share(values);
}

double FieldControl::allowed_error() const
{
  constexpr double margin = 10;
  return std::max(problem.time.tolerance * share(),
                  margin * (problem.solver_noise() + aim.rounding)) *
         std::max(values.size(), least_scale);
}

void FieldControl::begin(double t, double growth_rate)
{
  values = above_noise(with_expected(found.values, growth_rate, t), found.noise);
}

bool FieldControl::see(Interval slab, const Defect &defect,
                       const std::array<Extent, fractions.size()> &extents, double noise)
{
  slab_values = found.values;
  for (const Extent extent : extents)
    slab_values.include(extent);
  end_size = extents.back().size();
  slab_noise = std::hypot(found.noise, noise);
  const double believable = believable_truncation * slab_values.width();
  if (defect.truncation < believable && findings.n_restarts == 0)
    expect(slab, extents[1], extents[2]);
  values = above_noise(with_expected(slab_values, defect.e_folds / slab.length(), slab.begin),
                       slab_noise);
  return defect.truncation <= believable + slab_noise + rounding_of_a_slab * size();
}

// A solution that starts from nothing is measured against what it comes to. If its range grows like
// t^p at the end of the first slab, it is expected to go on with a part of that power.
void FieldControl::expect(Interval slab, Extent middle, Extent end)
{
  const Extent known = found.values;
  middle.include(known);
  end.include(known);
  const double power =
      slab.begin == 0 && findings.n_rejected == 0 && middle.width() > 0
          ? std::clamp(std::log(middle.width() / end.width()) / std::log(fractions[1]), 0., 1.)
          : 0;
  const double factor = std::pow(problem.end_time / slab.end, lasting_power * power);
  found.expected_values.include(
      {known.low + factor * (end.low - known.low), known.high + factor * (end.high - known.high)});
}

SlabRules::Bounds FieldControl::bounds(Interval slab) const
{
  const double tolerance = problem.time.tolerance;
  const double unit = tightening(findings) * share() * std::max(values.size(), least_scale) *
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
  const auto bound = [&](double part) { return std::max(part * unit, noise); };
  return {bound(inside_share * tolerance),
          bound(at_end_share * tolerance),
          bound(propagated),
          bound(blind_share * tolerance),
          bound(sampling_share * tolerance),
          most_e_folds * std::pow(tightening(findings), 1. / n)};
}

SlabRules::Excess FieldControl::judge(Interval slab, std::size_t n_reference, Defect defect)
{
  for (double *part : {&defect.truncation, &defect.jump, &defect.sampling})
    *part = std::max(0., *part - rounding_of_a_slab * size());
  const SlabRules::Excess excess = rules.excess(slab, n_reference, defect, bounds(slab));
  slab_unseen = excess.unseen;
  // At a switch, any error in u puts it at the wrong time, and so lasts.
  slab_sampling = defect.sampling > rough_sampling * defect.truncation
                      ? switch_safety * std::max(defect.sampling, defect.jump)
                      : 0;
  return excess;
}

// A change in u amounts to a shift in time, so it grows as du/dt does: no faster than the slopes
// allow, except across a switch in u. The two solutions round alike, and at a switch they may err
// alike by chance, so their difference need not show what either error becomes.
void FieldControl::accept(Interval slab, double rate, double growth_rate, double left_over,
                          bool is_autonomous)
{
  if (slab_sampling > 0)
    slab_sampling = std::max(slab_sampling, switch_safety * left_over);
  found.values.include(slab_values);
  found.unseen = std::max(found.unseen, slab_unseen);
  found.noise = slab_noise;
  const double by_rate = last_rate > 0 ? rate / last_rate : 1,
               by_slopes = std::min(by_rate, std::exp(growth_rate * slab.length()));
  found.rounding = std::max(by_slopes * found.rounding, DBL_EPSILON * end_size);
  if (hidden_growth && growth_rate > 0) {
    hidden_growth->add_slab(slab.length(), growth_rate, end_size, found.values.width());
    found.rounding = std::max(found.rounding, hidden_growth->rounding());
  }
  // The rate changes partly on the slab that holds the switch, and partly on the next.
  const double across_switch = by_rate > steep_switch ? steep_safety * by_rate : by_rate;
  if (is_autonomous)
    sampling_error =
        std::max((slab_sampling + last_sampling > 0 ? across_switch : by_slopes) * sampling_error,
                 last_sampling);
  last_rate = rate;
  last_sampling = slab_sampling;
  if (problem.checks_all_times() || problem.checks(slab)) {
    found.rounding_at_outputs = std::max(found.rounding_at_outputs, found.rounding);
    found.unseen = std::max(found.unseen, sampling_error);
  }
}

SlabSource::Estimate FieldControl::estimate(std::size_t n_slabs, double solver_error) const
{
  Extent whole = found.values;
  whole.include(data.dirichlet_values);
  whole = above_noise(whole, found.noise);
  const double whole_size = std::max(whole.size(), least_scale);
  const double error =
      (found.difference + std::max((safety - 1) * found.difference, found.unseen)) / whole_size +
      rounding_of_a_slab * std::sqrt(n_slabs);
  // The solver has measured its error against what u was expected to come to, which may be far
  // more.
  const double overrating = std::max(1., found.expected_values.size() / whole_size);
  return {std::max(error, findings.earlier_error) + overrating * solver_error, aim.share(whole),
          aim.flux_error(found.flux_errors, found.flux_sizes, whole.size(), aim.unit(whole)), true};
}

} // namespace heatwave
