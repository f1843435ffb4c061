#include "reduction/planner.h"

#include "algebra/cost_model.h"
#include "control/slab_lengths.h"

#include <heatwave/base/errors.h>

#include <algorithm>
#include <cmath>

// The constants were chosen on the benchmark's workloads and the random problems of the tests.
namespace heatwave {
namespace {

/// The fractions of a segment at which a pilot's slabs end; and those of a slab at which u is taken
/// for its range, and for its error.
constexpr std::array pilot_fractions{1e-3, 0.03, 0.3};
constexpr std::array range_fractions{0., 0.3, 0.6, 1.};
constexpr std::array error_fractions{1e-3, 0.2, 0.45, 0.7, 1.};

constexpr unsigned int reference_n = 20;

/// The reference's defect against the tolerance, and that again if rates of change count. If it
/// takes too many slabs, it is loosened step by step.
constexpr double reference_share = 1. / 30, share_for_fluxes = 0.01, loosening = 100;

/// The share of the tolerance that a new plan may use, and that an earlier one may.
constexpr double usable_share = 0.4, keeping_share = 0.5;

/// What each slab adds to the error by rounding, against |u|.
constexpr double rounding = 1e-14, least_defect = 3 * rounding;

/// The first candidate's truncation is `first_factor` times the root of the goal, since the error
/// at a slab's end is about its square. The search ends at `last_share` of the goal.
constexpr double loosest = 0.1, first_factor = 30, last_share = 1e-4;

/// The error goes at most like the bound to the power 1 / `bound_power`. Each candidate's bound is
/// between these shares of the last one's.
constexpr double bound_power = 0.7, least_step = 0.03, largest_step = 0.4;

/// A mode grows by at most n times this many factors of e on a slab.
constexpr double growth_bound = 0.5;

/// The lengths within a factor of 2. Two save 8% of the slabs over one on the benchmark's pulse.
/// Undamped waves, whose slabs are all alike, did better with one on its burst.
constexpr int rungs_per_octave = 2;

/// A unit may be this many times the one at the output times before it needs confirming. The shares
/// of the tolerance leave that much room.
constexpr double unseen_factor = 1.5;

/// The nodal values are formed for so many times at once.
constexpr std::size_t batch = 256;

/// A few slabs that tell the size of u: each of the first segments is graded towards its break.
Values pilot_slabs(const Values &breaks)
{
  constexpr std::size_t most_graded = 30;
  Values ends{0};
  for (std::size_t k = 1; k < breaks.size(); ++k) {
    for (const double fraction : pilot_fractions)
      if (k <= most_graded)
        ends.push_back(Interval{breaks[k - 1], breaks[k]}.at(fraction));
    ends.push_back(breaks[k]);
  }
  ends.erase(std::unique(ends.begin(), ends.end()), ends.end());
  return ends;
}

/// The values of some pieces at some of the times, a column for each.
Matrix values_at(const std::vector<Piece> &pieces, const double *times, std::size_t count)
{
  Matrix values(pieces[0].coefficients.n_rows(), count);
  for (std::size_t k = 0; k < count && values.size() > 0; ++k)
    values.set_column(k, value_at(pieces, times[k]));
  return values;
}

Values largest_of_each_row(const Matrix &matrix)
{
  Values largest;
  for (std::size_t i = 0; i < matrix.n_rows(); ++i)
    largest.push_back(extent_of(matrix.row(i), matrix.n_columns()).size());
  return largest;
}

} // namespace

void Planner::Path::append(Piece solution, ModalSolution &march)
{
  march.accept(modes.emplace_back(std::move(solution)));
  fluxes.push_back(march.fluxes());
}

Plan Planner::Path::slabs() const
{
  Plan plan{static_cast<unsigned int>(modes[0].coefficients.n_columns())};
  for (const Piece &piece : modes)
    plan.ends.push_back(piece.interval.end);
  return plan;
}

Planner::Path Planner::follow(const ModalSystem &system, unsigned int n, const Values &ends)
{
  ModalSolution march(galerkins(n), system, request.rules.end_time);
  Path path;
  for (std::size_t k = 1; k < ends.size(); ++k)
    path.append(march.solve({ends[k - 1], ends[k]}), march);
  return path;
}

Defect Planner::defect_of(const ModalSystem &system, const ModalSolution &march, const Piece &piece)
{
  const Matrix &c = piece.coefficients;
  const std::size_t n = c.n_columns();
  const GalerkinSet &methods = galerkins(n);
  const Extent spectrum = extent_of(system.eigenvalues.data(), system.eigenvalues.size());
  Defect defect;
  defect.truncation = truncation_of(n, system.norm(c.column(n - 1)), system.norm(c.column(n - 2)));
  defect.jump = system.norm(march.jump(piece));
  defect.data = request.data_defect(methods, piece.interval, unit);
  defect.stiffness = methods[0].schur_form(piece.interval).stiffness({spectrum.size()});
  defect.e_folds = methods[0].kernel().e_folds(-spectrum.low, piece.interval.length());
  return defect;
}

std::optional<Planner::Path> Planner::adapt(const ModalSystem &system, unsigned int n,
                                            double inside, double propagated, const Values &given)
{
  const SlabRules &rules = request.rules;
  const SlabRules::Bounds bounds{inside * unit,     HUGE_VAL, propagated * unit,
                                 propagated * unit, HUGE_VAL, growth_bound};
  ModalSolution march(galerkins(n), system, rules.end_time);
  Path path;
  for (std::size_t k = 1; k < given.size(); ++k)
    path.append(march.solve({given[k - 1], given[k]}), march);

  for (SlabLengths lengths(
           rules.breaks, given.back(),
           {static_cast<double>(n), rules.end_time, rules.damping > 0 ? rungs_per_octave : 1});
       !lengths.is_done();) {
    Piece piece = march.solve(lengths.slab());
    double excess =
        rules.excess(piece.interval, n, defect_of(system, march, piece), bounds).largest();
    if (excess <= 1 || !lengths.can_shorten()) {
      excess = std::min(excess, 1.);
      path.append(std::move(piece), march);
      request.log.progress("choosing the slabs: trying " + std::to_string(path.modes.size()));
    }
    if (path.modes.size() > request.most_slabs + given.size() - 1)
      return std::nullopt;
    lengths.advance(excess);
  }
  return path;
}

void Planner::measure_values(const ModalSystem &system, const Path &path)
{
  Extent values = request.known_values;
  for (const Piece &piece : path.modes)
    for (const double fraction : range_fractions)
      if (fraction > 0 || piece.interval.begin == 0) {
        const Values nodal = product(system.samples, piece(piece.interval.at(fraction)));
        if (!std::isfinite(max_abs(nodal)))
          throw ConvergenceError("The solution outgrows double precision before the end time. End "
                                 "earlier, or check the signs of the reaction and the kernel.");
        values.include(extent_of(nodal.data(), nodal.size()));
      }
  scale = std::max(values.size(), least_scale);
  unit = request.aim.unit(values);
}

void Planner::make_reference(const ModalSystem &system)
{
  measure_values(system, follow(system, reference_n, pilot_slabs(request.rules.breaks)));
  double share = reference_share * request.aim.tolerance *
                 (system.flux_mass.n_rows() > 0 ? share_for_fluxes : 1);
  bool is_loosened = false;
  std::optional<Path> path;
  while (!path) {
    if (share * unit > scale)
      throw ConvergenceError(
          request.aim.rounding > request.aim.tolerance
              ? "Rounding allows no solution on so stiff a problem: coarsen the mesh, or end "
                "earlier."
              : "Time/Maximum slabs: the solution changes too fast to be followed at "
                "all. Raise the limit, end earlier, or smooth the data.");
    const double bound = std::max(share, least_defect * scale / unit), assumed = unit;
    path = adapt(system, reference_n, bound, bound, {0});
    if (!path) {
      share = loosening * bound;
      is_loosened = true;
      continue;
    }
    measure_values(system, *path);
    if (constexpr double overshoot = 4; overshoot * unit < assumed)
      path.reset(); // The pilot overshot, so the bound was too loose.
  }
  reference_error =
      (is_loosened ? share : 0) + rounding * std::sqrt(path->modes.size()) * scale / unit;

  reference = std::move(*path);
}

// Without output times, each slab of either solution is looked at near its ends and inside.
Values Planner::check_times(const Path &path) const
{
  Values times = request.rules.output_times;
  for (const Path *either : {&path, &reference})
    for (std::size_t k = 0; k < either->modes.size() && request.rules.output_times.empty(); ++k)
      for (const double fraction : error_fractions)
        times.push_back(
            std::max(either->modes[k].interval.at(fraction), request.rules.earliest_check));
  sort_unique(times);
  times.erase(times.begin(),
              std::upper_bound(times.begin(), times.end() - 1, request.done.ends.back()));
  return times;
}

Plan Planner::judge(const ModalSystem &system, const Path &path) const
{
  Plan plan = path.slabs();
  plan.scale = scale;
  plan.unit = unit;
  const Values times = check_times(path);
  for (std::size_t first = 0; first < times.size(); first += batch) {
    const std::size_t count = std::min(batch, times.size() - first);
    Matrix errors = values_at(path.modes, &times[first], count);
    errors.add(-1, values_at(reference.modes, &times[first], count));
    plan.error = std::max(plan.error, max_abs(product(system.samples, errors).values()) / scale);
  }
  plan.error += reference_error * unit / scale;

  const Matrix fluxes = values_at(reference.fluxes, times.data(), times.size());
  Matrix errors = values_at(path.fluxes, times.data(), times.size());
  errors.add(-1, fluxes);
  plan.flux_error =
      request.aim.flux_error(largest_of_each_row(errors), largest_of_each_row(fluxes), scale, unit);
  return plan;
}

Plan Planner::slabs_of_unseen_peak(const ModalSystem &system) const
{
  Extent seen = request.known_values;
  seen.include(request.start_values);
  const Values times = check_times(reference);
  for (std::size_t first = 0; first < times.size(); first += batch) {
    const std::size_t count = std::min(batch, times.size() - first);
    const Matrix nodal = product(system.samples, values_at(reference.modes, &times[first], count));
    seen.include(extent_of(nodal.data(), nodal.size()));
  }
  Plan plan = unit > unseen_factor * request.aim.unit(seen) ? reference.slabs() : Plan();
  plan.unit = unit;
  return plan;
}

double Planner::shortfall(const Plan &plan) const
{
  return std::max(plan.error * scale / unit, plan.flux_error) /
         std::max(usable_share * request.aim.tolerance, 2 * reference_error);
}

Plan Planner::search(const ModalSystem &system, unsigned int n)
{
  const double goal = std::max(usable_share * request.aim.tolerance, 2 * reference_error);
  std::optional<Plan> best;
  for (double bound = std::min(loosest, first_factor * std::sqrt(goal)), inside = goal;
       bound > std::max(last_share * goal, rounding * scale / unit);) {
    const auto path = adapt(system, n, std::min(bound, inside), bound, request.done.ends);
    if (!path)
      break;
    const Plan plan = judge(system, *path);
    // A flux that cannot be reached must not keep a plan that misses u.
    const auto rank = [&](const Plan &p) {
      return std::pair(p.error > request.aim.tolerance, shortfall(p));
    };
    if (!best || rank(plan) < rank(*best))
      best = plan;
    if (shortfall(plan) <= 1)
      break;
    const double step =
        std::clamp(std::pow(shortfall(plan), -bound_power), least_step, largest_step);
    bound *= step;
    if (plan.flux_error > goal)
      inside = std::max(inside * step, rounding * scale / unit);
  }
  if (best)
    return *best;
  Values ends = request.done.ends;
  const Interval rest{ends.back(), request.rules.end_time};
  for (unsigned int k = 1; k <= request.most_slabs; ++k)
    ends.push_back(k == request.most_slabs ? rest.end : rest.at(1. * k / request.most_slabs));
  return judge(system, follow(system, n, ends));
}

Plan Planner::plan(const ModalSystem &system, const Plan *previous)
{
  make_reference(system);
  if (previous)
    if (Plan kept = judge(system, follow(system, previous->n, previous->ends));
        shortfall(kept) <= keeping_share / usable_share)
      return kept;
  if (request.done.n > 0)
    return search(system, request.done.n);

  // A higher degree pays where many slabs follow oscillations.
  Plan best =
      search(system, std::min(request.largest_n, CostModel::basis_size(request.aim.tolerance)));
  if ((CostModel::may_gain_by_degree(best.n_slabs(), request.rules.breaks.size()) ||
       shortfall(best) > 1) &&
      best.n < request.largest_n) {
    Plan other = search(system, request.largest_n);
    const bool is_smaller =
        CostModel::gains_by_degree(other.n_slabs() * other.n, best.n_slabs() * best.n);
    if (shortfall(best) > 1 ? shortfall(other) < shortfall(best)
                            : shortfall(other) <= 1 && is_smaller)
      best = std::move(other);
  }
  return best;
}

} // namespace heatwave
