#include "evolution/planner.h"

#include "time/kernel_moments.h"

#include <heatwave/base/errors.h>

#include <algorithm>
#include <cmath>

namespace heatwave {
namespace {

constexpr unsigned int reference_n = 20;
constexpr double earliest_check = 1e-6; ///< Of the end time, where no output times are given.
constexpr double safety = 0.4;          ///< The share of the tolerance that a plan may use.
constexpr double rounding = 1e-14;

/// Up to this many output times end slabs; more would force more slabs than accuracy does.
constexpr std::size_t most_aligned_outputs = 8;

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

Planner::Planner(const Kernel &kernel, Formulation formulation, PlanRequest wanted)
    : kernel(kernel), formulation(formulation),
      request(std::move(wanted)), breaks{0, request.end_time},
      decay(damping(kernel, request.end_time))
{
  const auto add_breaks = [this](const Values &times) {
    for (const double t : times) {
      const auto next = std::lower_bound(breaks.begin() + 1, breaks.end() - 1, t);
      if (std::min(*next - t, t - *(next - 1)) > 1e-13 * t)
        breaks.insert(next, t);
    }
  };
  add_breaks(request.switches);
  if (request.output_times.size() <= most_aligned_outputs)
    add_breaks(request.output_times);
  if (!request.output_times.empty() && request.output_times.back() < request.end_time)
    request.output_times.push_back(request.end_time);
  if (request.done.ends.empty())
    request.done.ends = {0};
}

const Galerkin &Planner::galerkin(unsigned int n)
{
  return methods.try_emplace(n, kernel, formulation, n).first->second;
}

Planner::Path Planner::follow(const ModalSystem &system, unsigned int n, const Values &ends)
{
  ModalMarch march(galerkin(n), system, request.end_time);
  Path path;
  for (std::size_t k = 1; k < ends.size(); ++k)
    march.accept(path.emplace_back(march.solve({ends[k - 1], ends[k]})));
  return path;
}

// A slab that is short against its distance from the next output time matters in that proportion:
// it resolves every mode that lives so long. Undamped waves live for ever, and a scheme that merely
// fails to resolve them would make them vanish unnoticed.
bool Planner::is_acceptable(Interval slab, double indicator, Bounds bounds) const
{
  const Values &times = request.output_times;
  const double next = times.empty() ? std::max(slab.begin, earliest_check * request.end_time)
                                    : *std::upper_bound(times.begin(), times.end() - 1, slab.begin);
  if (next < slab.end * (1 - 1e-12) && indicator > bounds.inside)
    return false;
  const double reach = decay * (next - slab.end) / 8;
  return indicator * (reach > slab.length() ? slab.length() / reach : 1) <= bounds.propagated;
}

std::optional<Planner::Path> Planner::adapt(const ModalSystem &system, unsigned int n,
                                            Bounds bounds, const Values &given)
{
  ModalMarch march(galerkin(n), system, request.end_time);
  Path path;
  for (std::size_t k = 1; k < given.size(); ++k)
    march.accept(path.emplace_back(march.solve({given[k - 1], given[k]})));

  // The indicator is the last coefficients' size, or the jump: a mode too stiff for the slab
  // drops to zero at its start and leaves no tail.
  const auto indicator = [&](const Piece &piece) {
    const double tail = std::max(system.norm(piece.coefficients.column(n - 1)),
                                 system.norm(piece.coefficients.column(n - 2)) / 4);
    return std::max(tail * std::sqrt(2. * n), system.norm(march.jump(piece)) / 4) / scale;
  };

  double t = given.back(), h = request.end_time;
  for (auto end = std::upper_bound(breaks.begin(), breaks.end(), t * (1 + 1e-13));
       end != breaks.end(); ++end) {
    // Lengths are the segment's over powers of two, so that matrices and factors recur.
    const double start = t, unit = *end - start;
    double reached = 0, step = std::min(1., std::exp2(std::ceil(std::log2(h / unit))));
    for (unsigned int n_rejected = 0, rest = 0; reached < 1;) {
      const double next = std::min(1., reached + step);
      const Piece piece = march.solve({t, next == 1 ? *end : start + next * unit});
      const double length = piece.interval.length();
      if (!is_acceptable(piece.interval, indicator(piece), bounds) &&
          length > std::max(1e-13 * t, 1e-70 * request.end_time)) {
        step = std::exp2(std::ceil(std::log2(next - reached))) / (++n_rejected > 2 ? 4 : 2);
        continue;
      }
      march.accept(path.emplace_back(piece));
      request.log.progress("choosing the slabs: trying " + std::to_string(path.size()));
      if (path.size() > request.most_slabs + given.size() - 1)
        return std::nullopt;
      t = piece.interval.end;
      reached = next;
      // Grow fast away from a singularity; elsewhere try again only after a rest.
      rest = n_rejected > 0 && reached > 4 * step ? 4 : rest - std::min(rest, 1U);
      step *= rest > 0 ? 1 : reached < 2 * step ? 4 : 2;
      n_rejected = 0;
    }
    h = step * unit;
  }
  return path;
}

void Planner::make_reference(const ModalSystem &system)
{
  Values pilot{0};
  for (std::size_t k = 1; k < breaks.size(); ++k)
    for (const double fraction : {1e-3, 0.03, 0.3, 1.})
      pilot.push_back(Interval{breaks[k - 1], breaks[k]}.at(fraction));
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

  check_times = request.output_times;
  if (check_times.empty())
    for (const Piece &piece : *path)
      for (const double fraction : {0.02, 0.2, 0.45, 0.7, 1.})
        check_times.push_back(
            std::max(piece.interval.at(fraction), earliest_check * request.end_time));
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
  const Interval rest{ends.back(), request.end_time};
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
  const double digits = std::clamp(-std::log10(request.tolerance), 2., 13.);
  Plan best = search(
      system, std::min(request.largest_n, 2 * static_cast<unsigned int>(1.6 + 0.6 * digits)));
  const double goal = safety * request.tolerance;
  if ((best.n_slabs() > 12 || best.error > goal) && best.n < request.largest_n) {
    Plan other = search(system, request.largest_n);
    const bool is_smaller = 5 * other.n_slabs() * other.n < 4 * best.n_slabs() * best.n;
    if (best.error > goal ? other.error < best.error : other.error <= goal && is_smaller)
      best = std::move(other);
  }
  return best;
}

} // namespace heatwave
