#include "reduction/reduction.h"

#include <algorithm>
#include <cfloat>
#include <cmath>

namespace heatwave {
namespace {

/// The bounds on the relative accuracy of a vector's solve.
constexpr double finest_accuracy = 1e-14, coarsest_accuracy = 1e-2;

/// For choose_shift(). A mode outlives the run if it decays by less than `lifetime` factors of e.
/// The data hold eigenvalues up to `beyond_roughness` times their Rayleigh quotient.
constexpr double lifetime = 8, least_damping = 1e-9, beyond_roughness = 60, shift_factor = 1;

/// From the tolerance `tight` on, the shift grows with this power of it, by up to `most_loosening`.
constexpr double tight = 1.5e-11, loosening_power = 0.1, most_loosening = 4;

/// The space grows between two measurements by these shares of its size: at first, at least and at
/// most. While it has fewer than `small_space` vectors, the last is smaller in proportion.
constexpr double first_growth = 1. / 8, least_growth = 1. / 32, most_growth = 1. / 3,
                 small_space = 200;

/// An error in a vector's solve counts in proportion to the residual that the space had without
/// that vector. With none, that is taken to be this large.
constexpr double first_residual = 200;

/// What is faster than this many factors of e between a switch and the next output time has settled
/// by then. It gave the fewest vectors on the benchmark's chip and graded.
constexpr double settled = 100;

/// The error is looked for at eigenvalues from this share of the slowest rate that shows in a run,
/// and up to the inverse share of the fastest that shows on a slab.
constexpr double spectrum_margin = 0.05;

/// Without output times, it is looked at near both ends of each slab and in its middle.
constexpr std::array checked_fractions{0., 0.5, 1.};

/// A peak is real if the projection misses by at most this share of the unit at all times. Where
/// the density falls by 1e13 or more along a rod, false ones were seen that miss by all of it.
constexpr double confirming_share = 0.02;

/// The shortest time from a break to the next time that counts.
double shortest_wait(const SlabRules &rules)
{
  double shortest = rules.end_time;
  for (std::size_t k = 0; k + 1 < rules.breaks.size(); ++k)
    shortest = std::min(
        shortest, std::max(rules.next_check({rules.breaks[k], rules.end_time}) - rules.breaks[k],
                           rules.earliest_check));
  return shortest;
}

Values checked_times(const SlabRules &rules, Interval slab)
{
  const Values &all = rules.output_times;
  Values times(std::upper_bound(all.begin(), all.end(), slab.begin),
               std::upper_bound(all.begin(), all.end(), slab.end));
  for (const double fraction : checked_fractions)
    if (all.empty() && slab.end > rules.earliest_check)
      times.push_back(std::max(slab.at(fraction), rules.earliest_check));
  return times;
}

/// The columns of a load that are not zero, in the rows of the nodes.
std::vector<Values> load_shapes(const SpatialSystem &full, const Load &load)
{
  std::vector<Values> shapes;
  const auto add_columns = [&](const Matrix &matrix) {
    for (std::size_t k = 0; k < matrix.n_columns(); ++k) {
      Values column = matrix.column(k);
      column.resize(full.n_rows());
      if (full.communicator().max(max_abs(column)) > least_scale * DBL_EPSILON)
        shapes.push_back(std::move(column));
    }
  };
  add_columns(load.direct);
  std::for_each(load.convolved.begin(), load.convolved.end(), add_columns);
  return shapes;
}

/// The space converges fastest if 1 / shift lies midway, on a logarithmic scale, between the
/// largest eigenvalue whose mode outlives the run and the largest that the data hold. The constants
/// are fitted to smooth and rough data; a shift that is off by a factor of 3 costs a third more
/// vectors.
double choose_shift(const SpatialSystem &full, const KernelProfile &kernel, double bandwidth,
                    double roughness, double tolerance)
{
  // Modes that are faster than smooth signals merely follow them.
  const double driven = std::isfinite(bandwidth)
                            ? 1 / kernel.integral(std::min(1 / bandwidth, kernel.end_time()))
                            : HUGE_VAL;
  const double lowest = 1 / kernel.integral(kernel.end_time()),
               highest = std::max(lowest, std::min(driven, largest_over_diagonal *
                                                               full.costs->stiffness_ratios[0]));
  const double lasting =
      1 / kernel.integral(kernel.end_time() * std::max(least_damping, kernel.damping()) / lifetime);
  double shift = shift_factor / std::sqrt(std::min(lasting, highest)) /
                 std::sqrt(std::clamp(beyond_roughness * roughness, lowest, highest));
  // A loose tolerance leaves the highest modes alone if they die away. The best shift then doubles
  // with every three digits fewer.
  shift *= std::pow(std::clamp(std::pow(tolerance / tight, loosening_power), 1., most_loosening),
                    std::min(1., 2 * kernel.damping()));

  return std::min({shift, full.largest_shift(), stiffest_factor / full.costs->stiffness_ratios[0]});
}

} // namespace

Reduction::Reduction(const SpatialSystem &full, KrylovSpaces &spaces,
                     const std::vector<Load> &loads, const KernelProfile &kernel, double tolerance,
                     std::optional<SlabRules> given_rules, const Log &log)
    : full(full), loads(loads), log(log), end_time(kernel.end_time()),
      is_damped(!kernel.carries_waves() && full.pencil.is_definite), rules(std::move(given_rules)),
      least_tolerance(tolerance), accuracy(std::max(finest_accuracy, tolerance / first_residual))
{
  // Dirichlet values and point sources make loads far larger than the solution.
  if (std::any_of(loads.begin(), loads.end(),
                  [](const Load &load) { return !load.convolved.empty(); }))
    accuracy = std::max(finest_accuracy, accuracy / (1 + kernel.integral(end_time) *
                                                             full.costs->stiffness_ratios[0]));
  double bandwidth = 0;
  std::vector<Values> shapes;
  for (const Load &load : loads)
    for (Values &shape : load_shapes(full, load)) {
      shapes.push_back(std::move(shape));
      bandwidth = std::max(bandwidth, load.signal.bandwidth());
    }
  if (rules && is_damped)
    bandwidth = std::min(bandwidth > 0 ? bandwidth : HUGE_VAL,
                         settled / (kernel.damping() * shortest_wait(*rules)));
  const KrylovSpaces::Scaled scaled = spaces.get(
      full, shapes,
      [&](double roughness) {
        return choose_shift(full, kernel, bandwidth > 0 ? bandwidth : HUGE_VAL, roughness,
                            tolerance);
      },
      accuracy);
  krylov = scaled.space;
  mass_factor = scaled.mass_factor;
  eigenvalue_factor = scaled.stiffness_factor / scaled.mass_factor;
  grow(std::max(full.costs->first_krylov_vectors(), krylov->size()));
}

bool Reduction::suits(const SpatialSystem &full, const std::vector<Load> &loads)
{
  std::size_t n_shapes = 0;
  for (const Load &load : loads)
    n_shapes += load_shapes(full, load).size();
  return full.has_modes() && n_shapes <= full.costs->most_load_shapes();
}

void Reduction::grow(std::size_t size)
{
  krylov->grow(size, log, accuracy);
  modal.eigenvalues = krylov->eigenvalues();
  scale(modal.eigenvalues, eigenvalue_factor);
  const auto restricted = [this](const Matrix &load) {
    Matrix shares = krylov->restrict(load);
    shares *= 1 / mass_factor;
    Matrix of_fluxes(full.rows.fluxes.size(), load.n_columns());
    std::copy_n(load.data() + full.n_rows() * load.n_columns(), of_fluxes.size(), of_fluxes.data());
    full.communicator().sum(of_fluxes.data(), of_fluxes.size());
    shares.append(of_fluxes);
    return shares;
  };
  if (const std::size_t n_fluxes = full.rows.fluxes.size(); n_fluxes > 0) {
    modal.flux_mass =
        krylov->apply([&](const Values &u) { return full.flux_rows.apply_mass(u); }, n_fluxes);
    modal.flux_stiffness =
        krylov->apply([&](const Values &u) { return full.flux_rows.apply_stiffness(u); }, n_fluxes);
  }
  modal.loads.clear();
  for (const Load &load : loads) {
    modal.loads.push_back({restricted(load.direct), {}, load.signal});
    for (const Matrix &convolved : load.convolved)
      modal.loads.back().convolved.push_back(restricted(convolved));
  }
}

RemainderLoad Reduction::remainder_load(const Galerkin &galerkin) const
{
  Matrix link = krylov->remainder().link;
  link *= eigenvalue_factor * mass_factor;
  return {galerkin, std::move(link), end_time};
}

Reduction::Miss Reduction::measure(const GalerkinSet &galerkins, const Plan &plan, bool is_nodal,
                                   const std::optional<SlabRules> &checks) const
{
  const Galerkin &galerkin = galerkins[0];
  const KrylovSpace::Remainder &remainder = krylov->remainder();
  Miss miss;
  if (remainder.link.n_rows() == 0)
    return miss;
  const auto scaled = [this](Matrix link) {
    link *= eigenvalue_factor;
    return link;
  };
  ModalSolution march(galerkins, modal, end_time);
  RemainderLoad load(galerkin, scaled(is_nodal ? remainder.over_mass : remainder.norm), end_time);
  std::optional<RemainderEffect> effect;
  if (checks && is_damped && is_nodal) {
    double shortest = end_time;
    for (std::size_t k = 0; k < plan.n_slabs(); ++k)
      shortest = std::min(shortest, plan.slab(k).length() / (plan.n * plan.n));
    const KernelProfile &kernel = galerkin.kernel();
    const Extent spectrum{spectrum_margin / kernel.integral(end_time),
                          std::min(largest_over_diagonal * full.costs->stiffness_ratios[0],
                                   1 / (spectrum_margin * kernel.integral(shortest)))};
    effect.emplace(galerkin, scaled(remainder.nodal), krylov->shift() / eigenvalue_factor, spectrum,
                   end_time);
    miss.error = 0;
  }
  double unit = 0;
  for (std::size_t k = 0; k < plan.n_slabs(); ++k) {
    const Piece solution = march.solve(plan.slab(k));
    const double residual = Communicator().norm(load.next(solution).values());
    unit = is_nodal ? plan.unit : std::max(unit, march.load_norm() * krylov->load_scale());
    if (unit > 0)
      miss.residual = std::max(miss.residual, residual / unit);
    if (effect) {
      effect->next(solution);
      for (const double t : checked_times(*checks, solution.interval))
        miss.error = std::max(miss.error, effect->at(t) / unit);
    }
    march.accept(solution);
  }
  return {full.communicator().max(miss.residual), full.communicator().max(miss.error)};
}

bool Reduction::fit(const GalerkinSet &galerkins, const Plan &plan, double tolerance, bool is_nodal)
{
  const std::size_t largest = full.costs->krylov_break_even(plan.n * plan.n_slabs());
  double previous = 0;
  std::size_t step = 0;
  Miss miss;
  while ((reached = (miss = measure(galerkins, plan, is_nodal, rules)).least()) > tolerance &&
         krylov->can_grow() && krylov->size() < largest) {
    // Extrapolate the convergence so far. It is uneven, so look again soon while that is cheap.
    const auto size = static_cast<double>(krylov->size());
    const double needed = previous > reached
                              ? static_cast<double>(step) * std::log(reached / tolerance) /
                                    std::log(previous / reached)
                              : first_growth * size;
    step = static_cast<std::size_t>(
        std::clamp(needed + 1, 1 + least_growth * size,
                   2 + most_growth * size * std::min(size / small_space, 1.)));

    previous = reached;
    accuracy = std::clamp(least_tolerance / 2 / miss.residual, finest_accuracy, coarsest_accuracy);
    grow(krylov->size() + step);
  }
  known_error =
      miss.residual > std::max(tolerance, reached) ? std::optional(miss.error) : std::nullopt;
  return reached <= tolerance;
}

std::optional<Plan> Reduction::plan(Planner &planner, double nodal_tolerance, double needed)
{
  const Communicator &comm = full.communicator();
  std::optional<Plan> plan;
  Plan of_peak;
  for (std::size_t size = 0; !plan || size < krylov->size();) {
    size = krylov->size();
    log.progress("choosing the slabs");
    modal.samples = krylov->samples(full.rows.is_fixed);
    // One rank plans for all, which might otherwise round differently and disagree.
    Archive archive;
    comm.on_root([&] {
      plan = planner.plan(modal, plan ? &*plan : nullptr);
      of_peak = planner.slabs_of_unseen_peak(modal);
      archive(*plan, of_peak);
    });
    std::string bytes = archive.bytes();
    comm.broadcast(bytes);
    Archive(std::move(bytes))(plan.emplace(), of_peak);
    if (!fit(planner.galerkins(plan->n), *plan, nodal_tolerance, true) &&
        reached * plan->unit > needed * plan->scale)
      return std::nullopt;
  }
  // The space was fitted on the plan's slabs and at the output times. In between, it may have a
  // false peak, against which any error would look small.
  if (of_peak.n_slabs() > 0 &&
      !(measure(planner.galerkins(of_peak.n), of_peak, true, SlabRules()).least() <=
        confirming_share))
    return std::nullopt;
  return plan;
}

} // namespace heatwave
