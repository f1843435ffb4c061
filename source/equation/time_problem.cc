#include "equation/time_problem.h"

#include "base/times.h"
#include "time/kernel_moments.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <tuple>

namespace heatwave {
namespace {

/// The shares of the time tolerance that the solver's error and the separation of the data may
/// take. The data's is small, since a source may change u by far more than its own relative error.
constexpr double solver_share = 0.03, data_share = 1e-4;

/// The solver's share is smaller by this factor for fluxes, which are its residual's rate of
/// change.
constexpr double share_for_fluxes = 0.1;

/// Below about this, Newton's method may stall on the rounding of the terms.
constexpr double finest_nodal = 1e-13;

/// On given slabs: the default relative residual, and the error at a node against that.
constexpr double default_residual = 1e-10, nodal_per_residual = 100;

/// Without output times, the tolerance holds from this share of the end time on.
constexpr double first_check_share = 1e-6;
/// The same for peaks, which a short pulse at the start may set for good.
constexpr double first_peak_share = 1e-12;

/// More output times than this would force more slabs than accuracy does.
constexpr std::size_t most_aligned_outputs = 8;

/// A slab's influence on a later time falls with this power of its length over its distance, for a
/// power kernel. It was fitted for orders 0.3 to 1.9, and other kernels get the cautious 1.
constexpr int influence_power = 4;

void require(bool condition, const std::string &message)
{
  if (!condition)
    throw InputError(message);
}

/// A time at which the kernel jumps, or 0. The Galerkin matrices would be inexact there.
double find_jump(const KernelProfile &kernel)
{
  const double end_time = kernel.end_time();
  constexpr int n_parts = 512, n_halvings = 40;
  // The search begins at `earliest` of the end time. What is left of a part's change after halving
  // is a jump if it is above a share of that change, the noise, and a share of the kernel.
  constexpr double earliest = 1e-4, share_of_change = 0.1, above_noise = 100,
                   share_of_kernel = 1e-9;
  for (int k = 0; k < n_parts; ++k) {
    double left = end_time * std::pow(earliest, (k + 1.) / n_parts),
           right = end_time * std::pow(earliest, 1. * k / n_parts);
    double before = kernel.value(left), after = kernel.value(right);
    const double change = std::abs(after - before), size = std::abs(before) + std::abs(after);
    for (int halving = 0; halving < n_halvings; ++halving) {
      const double middle = (left + right) / 2, value = kernel.value(middle);
      if (std::abs(value - before) > std::abs(after - value))
        std::tie(right, after) = std::pair(middle, value);
      else
        std::tie(left, before) = std::pair(middle, value);
    }
    if (std::abs(after - before) >
            std::max(share_of_change * change + above_noise * kernel.noise(),
                     share_of_kernel * std::max(size, kernel.value(earliest * end_time))) &&
        is_earlier(right, end_time))
      return right;
  }
  return 0;
}

void check_kernel(const KernelProfile &kernel, bool acts_on_u)
{
  const std::string entry = "Equation/Kernel expression: ";
  if (kernel.power())
    return;
  require(kernel.order() > 0,
          entry + "a(t) is not integrable at t = 0. It must grow more slowly than 1/t there.");
  constexpr double highest_order = 2.01; // An expression's order is read off its values.
  require(kernel.order() < highest_order || !acts_on_u,
          fmt::format("{}a(t) is like t^{:.3g} near 0, for which the equation is ill-posed. Use a "
                      "power of at most 1.",
                      entry, kernel.order() - 1));
  // The first value that has neither cancelled nor underflowed tells the sign.
  constexpr double earliest = 1e-30, above_noise = 10;
  double first = 0;
  for (double share = earliest; share < 1 && first == 0; share *= 10)
    if (const double value = kernel.value(share * kernel.end_time());
        std::abs(value) > above_noise * kernel.noise())
      first = value;
  require(first > 0, entry + "a(t) must be positive near t = 0.");
  constexpr std::size_t n_moments = 32;
  kernel_moments(kernel, 0, kernel.end_time(), n_moments); // Meets any value that is not finite.
  const double jump = find_jump(kernel);
  require(jump == 0, fmt::format("{}a(t) jumps at t = {:.6g}. It must be continuous for t > 0: "
                                 "smooth the jump, as with tanh.",
                                 entry, jump));
}

} // namespace

double TimeProblem::highest_order() const
{
  double highest = 0;
  for (std::size_t j = 0; j < n_terms; ++j)
    highest = std::max(highest, kernels[j].order());
  return highest;
}

double TimeProblem::e_folds(double growth_rate, double t) const
{
  double most = 0;
  for (std::size_t j = 0; j < n_terms; ++j)
    most = std::max(most, kernels[j].e_folds(growth_rate, t));
  return most;
}

double TimeProblem::least_damping(double angle) const
{
  double least = 1;
  for (std::size_t j = 0; j < n_terms; ++j)
    least = std::min(least, kernels[j].damping(angle));
  return least;
}

double TimeProblem::lowest_order() const
{
  double lowest = 2;
  for (const KernelProfile &kernel : kernels)
    lowest = std::min(lowest, kernel.order());
  return lowest;
}

Formulation TimeProblem::formulation() const
{
  if (time.formulation != Formulation::automatic)
    return time.formulation;
  return highest_order() < 1 ? Formulation::integral : Formulation::upwind;
}

double TimeProblem::residual_tolerance() const
{
  return solver.tolerance.value_or(is_adaptive() ? HUGE_VAL : default_residual);
}

double TimeProblem::nodal_tolerance(double strictness) const
{
  if (!is_adaptive())
    return nodal_per_residual * residual_tolerance();
  const double usual = solver_share * time.tolerance;
  return std::max(strictness * usual * (has_fluxes ? share_for_fluxes : 1),
                  std::min(usual, finest_nodal));
}

// A residual within the nodal tolerance shows a few times as large at a slab's ends.
double TimeProblem::solver_noise() const
{
  constexpr double at_the_ends = 3;
  return at_the_ends * nodal_tolerance(0);
}

double TimeProblem::data_tolerance() const
{
  return std::clamp(is_adaptive() ? data_share * time.tolerance : 0, finest_data, coarsest_data);
}

Values TimeProblem::outputs_in(Interval slab) const
{
  return {std::upper_bound(output_times.begin(), output_times.end(), slab.begin),
          std::upper_bound(output_times.begin(), output_times.end(), slab.end)};
}

double TimeProblem::first_check() const
{
  const auto first_output = std::upper_bound(output_times.begin(), output_times.end(), 0.);
  return std::min(
      earliest_check.value_or((has_peaks ? first_peak_share : first_check_share) * end_time),
      first_output == output_times.end() ? end_time : *first_output);
}

bool TimeProblem::checks(Interval slab) const
{
  return checks_all_times() ? slab.end > first_check() : !outputs_in(slab).empty();
}

Events TimeProblem::events_of(const PointFunction &function, const Communicator &comm) const
{
  if (!function.depends_on_time)
    return {};
  // What passes one place in the middle of each rank's part is worth a look everywhere.
  Arguments place;
  if (!function.patches.empty()) {
    const QuadratureChunk &chunk = *function.patches[function.patches.size() / 2].chunk;
    place = chunk.arguments(0, chunk.n_points() / 2);
  }
  Events events;
  comm.together([&] { events = function.events(end_time, place); });
  events.landmarks = comm.concatenate(events.landmarks);
  Events given;
  std::copy_if(time.switches.begin(), time.switches.end(), std::back_inserter(given.switches),
               [this](double t) { return t > 0 && t < end_time; });
  events.merge(given);
  return events;
}

SlabRules TimeProblem::slab_rules(const Values &switches) const
{
  SlabRules rules{end_time,        has_peaks ? Values() : output_times,
                  first_check(),   {0, end_time},
                  least_damping(), influence_power,
                  has_fluxes,      formulation() == Formulation::upwind};
  rules.add_breaks(switches);
  if (output_times.size() <= most_aligned_outputs)
    rules.add_breaks(output_times);
  if (!checks_all_times() && output_times.back() < end_time)
    rules.output_times.push_back(end_time);
  for (std::size_t j = 0; j < n_terms; ++j) {
    if (!kernels[j].power())
      rules.influence_power = 1;
    if (has_fluxes && !(kernels[j].power() && kernels[j].order() == std::round(kernels[j].order())))
      rules.flux_tolerance = time.tolerance;
  }
  return rules;
}

Galerkins &TimeProblem::galerkins() const
{
  if (!methods)
    methods = std::make_shared<Galerkins>(kernels, formulation());
  return *methods;
}

TimeProblem TimeProblem::for_responses() const
{
  TimeProblem other{kernels, n_terms, end_time, {}, {}, solver, log.without_notes()};
  other.time.switches = time.switches;
  return other;
}

void TimeProblem::validate_times() const
{
  require(end_time >= 1e-30 && end_time <= 1e30, "End time: it must lie between 1e-30 and 1e30.");
  for (const double t : time.switches)
    require(t >= 0, fmt::format("Time/Switches: {} is no time from 0 on. Remove it.", t));
  for (const double t : output_times)
    require(t >= 0 && t <= end_time,
            fmt::format("Output/Times: {} is not between 0 and the end time, {}.", t, end_time));
  require(time.basis_size <= 512, "Time/Basis size: use at most 512, and more slabs.");
  require(time.slabs >= 1 && time.maximum_slabs >= 1, "Time/Slabs: use at least 1.");
  require(time.graded_layers <= 100, "Time/Graded layers: use at most 100.");
  require(time.tolerance > 0 && time.tolerance < 1, "Time/Tolerance: it must lie between 0 and 1.");
  require(solver.tolerance.value_or(0.5) > 0 && solver.tolerance.value_or(0.5) < 1,
          "Solver/Tolerance: it must lie between 0 and 1.");
  const bool has_slabs = time.slabs > 1 || time.graded_layers > 0;
  require(!(is_adaptive() && has_slabs),
          fmt::format("Time/{}: it needs a Basis size. With Basis size = 0 the slabs follow from "
                      "the tolerance.",
                      time.slabs > 1 ? "Slabs" : "Graded layers"));
}

void TimeProblem::validate_kernels(bool has_velocity) const
{
  for (std::size_t j = 0; j < kernels.size(); ++j)
    check_kernel(kernels[j], j < n_terms);
  const double order = highest_order();
  const bool has_slabs = time.slabs > 1 || time.graded_layers > 0;
  require(!has_velocity || order > 1,
          "Equation/Initial velocity: it needs alpha > 1, or a kernel with a(0) = 0. Set it to 0.");
  require(formulation() == Formulation::integral || order >= 1,
          "Time/Formulation: upwind needs alpha >= 1, or a kernel that is finite at 0. Use auto.");
  require(formulation() == Formulation::upwind || order <= 1 || !(has_slabs || is_adaptive()),
          "Time/Formulation: integral is unstable over several slabs when alpha > 1. Use auto, or "
          "one slab with a given Basis size.");
}

} // namespace heatwave
