#include "reduction/planner.h"

#include "algebra/cost_model.h"

#include <heatwave/base/errors.h>

#include <algorithm>
#include <cmath>

namespace heatwave {
namespace {

constexpr unsigned int reference_n = 20;

constexpr double safety = 0.4; ///< The share of the tolerance that a plan may use.
constexpr double rounding = 1e-14;

double largest_value(const ModalSystem &system, const std::vector<Piece> &path)
{
  double largest = 0;
  for (const Piece &piece : path)
    for (const double fraction : {0., 0.3, 0.6, 1.})
      if (fraction > 0 || piece.interval.begin == 0)
        largest = std::max(largest, system.norm(piece(piece.interval.at(fraction))));
  if (!std::isfinite(largest))
    throw ConvergenceError("The solution outgrows double precision before the end time. End "
                           "earlier, or check the signs of the reaction and the kernel.");
  return largest;
}

} // namespace

Planner::Path Planner::follow(const ModalSystem &system, unsigned int n, const Values &ends)
{
  ModalSolution march(galerkins(n), system, request.rules.end_time);
  Path path;
  for (std::size_t k = 1; k < ends.size(); ++k)
    march.accept(path.emplace_back(march.solve({ends[k - 1], ends[k]})));
  return path;
}

std::optional<Planner::Path> Planner::adapt(const ModalSystem &system, unsigned int n,
                                            Bounds bounds, const Values &given)
{
  ModalSolution march(galerkins(n), system, request.rules.end_time);
  Path path;
  for (std::size_t k = 1; k < given.size(); ++k)
    march.accept(path.emplace_back(march.solve({given[k - 1], given[k]})));

  for (SlabLengths lengths(request.rules, given.back(), request.rules.end_time, 1);
       !lengths.is_done();) {
    Piece piece = march.solve(lengths.slab());
    const double indicator = slab_indicator(n, system.norm(piece.coefficients.column(n - 1)),
                                            system.norm(piece.coefficients.column(n - 2)),
                                            system.norm(march.jump(piece)));
    const double excess = request.rules.excess(piece.interval, indicator / scale, bounds);
    if (excess > 1 && lengths.can_shorten()) {
      lengths.shorten(excess);
      continue;
    }
    march.accept(path.emplace_back(std::move(piece)));
    lengths.accept(std::min(excess, 1.));
    request.log.progress("choosing the slabs: trying " + std::to_string(path.size()));
    if (path.size() > request.most_slabs + given.size() - 1)
      return std::nullopt;
  }
  return path;
}

void Planner::make_reference(const ModalSystem &system)
{
  const Values &breaks = request.rules.breaks;
  Values pilot{0};
  for (std::size_t k = 1; k < breaks.size(); ++k) {
    for (const double fraction : {1e-3, 0.03, 0.3})
      if (constexpr std::size_t most_graded = 30; k <= most_graded)
        pilot.push_back(Interval{breaks[k - 1], breaks[k]}.at(fraction));
    pilot.push_back(breaks[k]);
  }
  pilot.erase(std::unique(pilot.begin(), pilot.end()), pilot.end());
  scale = std::max(
      {1e-300, request.largest_lift, largest_value(system, follow(system, reference_n, pilot))});

  std::optional<Path> path;
  for (double bound = std::max(request.tolerance / 30, 3 * rounding); !path; bound *= 100) {
    if (bound > 1)
      throw ConvergenceError("Time/Maximum slabs: the solution changes too fast to be followed at "
                             "all. Raise the limit, end earlier, or smooth the data.");
    path = adapt(system, reference_n, {bound, bound}, {0});
    if (!path) {
      reference_error = 100 * bound;
      continue;
    }
    const double largest = std::max(request.largest_lift, largest_value(system, *path));
    if (largest > 0 && largest < scale / 4) { // The pilot overshot, so the bound was too loose.
      path.reset();
      bound /= 100;
    }
    scale = std::max(largest, 1e-300);
  }
  reference_error += rounding * std::sqrt(path->size());

  check_times = request.rules.output_times;
  if (check_times.empty())
    for (const Piece &piece : *path)
      for (const double fraction : {0.02, 0.2, 0.45, 0.7, 1.})
        check_times.push_back(std::max(piece.interval.at(fraction), request.rules.earliest_check));
  check_times.erase(
      check_times.begin(),
      std::upper_bound(check_times.begin(), check_times.end() - 1, request.done.ends.back()));
  reference.reshape(system.eigenvalues.size(), check_times.size());
  for (std::size_t k = 0; k < check_times.size(); ++k)
    reference.set_column(k, value_at(*path, check_times[k]));
}

Plan Planner::judge(const ModalSystem &system, const Path &path) const
{
  Plan plan{static_cast<unsigned int>(path[0].coefficients.n_columns()), {0}, 0, scale};
  for (const Piece &piece : path)
    plan.ends.push_back(piece.interval.end);
  constexpr std::size_t batch = 256;
  for (std::size_t first = 0; first < check_times.size(); first += batch) {
    Matrix errors(reference.n_rows(), std::min(batch, check_times.size() - first));
    for (std::size_t k = 0; k < errors.n_columns(); ++k) {
      Values error = value_at(path, check_times[first + k]);
      add(error, -1, reference.column(first + k));
      errors.set_column(k, error);
    }
    plan.error = std::max(plan.error, max_abs(product(system.samples, errors).values()) / scale);
  }
  plan.error += reference_error;
  return plan;
}

Plan Planner::search(const ModalSystem &system, unsigned int n)
{
  const double goal = std::max(safety * request.tolerance, 2 * reference_error);
  std::optional<Plan> best;
  for (double bound = std::min(0.1, 30 * std::sqrt(goal));
       bound > std::max(goal * 1e-3, rounding);) {
    const auto path = adapt(system, n, {bound, std::min(bound, goal)}, request.done.ends);
    if (!path)
      break;
    const Plan plan = judge(system, *path);
    if (!best || plan.error < best->error)
      best = plan;
    if (plan.error <= goal)
      break;
    bound *= std::clamp(std::pow(goal / plan.error, 0.7), 0.03, 0.4);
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
  reference_error = 0;
  make_reference(system);
  if (previous)
    if (Plan kept = judge(system, follow(system, previous->n, previous->ends));
        kept.error <= 1.25 * safety * request.tolerance)
      return kept;
  if (request.done.n > 0)
    return search(system, request.done.n);

  // A higher degree pays where many slabs follow oscillations.
  Plan best = search(system, std::min(request.largest_n, CostModel::basis_size(request.tolerance)));
  const double goal = safety * request.tolerance;
  if ((CostModel::may_gain_by_degree(best.n_slabs(), request.rules.breaks.size()) ||
       best.error > goal) &&
      best.n < request.largest_n) {
    Plan other = search(system, request.largest_n);
    const bool is_smaller =
        CostModel::gains_by_degree(other.n_slabs() * other.n, best.n_slabs() * best.n);
    if (best.error > goal ? other.error < best.error : other.error <= goal && is_smaller)
      best = std::move(other);
  }
  return best;
}

} // namespace heatwave
