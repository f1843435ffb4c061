#include "slabs/defect_meter.h"

namespace heatwave {
namespace {

/// The moments of a sampled term that have a lasting effect: its mean, and those that a response
/// which changes over the slab picks up.
constexpr std::size_t n_moments = 3;

/// A row of the residual over the diagonal of M gives the nodal value to about this factor.
constexpr double consistent_mass = 4;

/// A change that is hidden between the samples need not be found below this share of the limit.
constexpr double negligible_share = 0.01;

/// A solve tells how conduction weakens the sampling defect. It is worth its cost above this share
/// of the limit.
constexpr double worth_a_solve = 0.1;

/// The times for which a ScalarResponse is made differ by this factor.
constexpr double response_spacing = 4;

/// The slopes of sampled terms are differences, good to about this share.
constexpr double slope_accuracy = 1e-6;
/// Growth begins anew when its rate has risen by this factor.
constexpr double faster_growth = 4;

SampledTerms between_samples(const SpatialSystem &system,
                             const std::vector<const PointFunction *> &functions, std::size_t n,
                             std::size_t factor = 1)
{
  return {system, functions, n,
          [factor](std::size_t n_points) { return lobatto(factor * n_points + 1); }, n_moments};
}

} // namespace

DefectMeter::DefectMeter(const SpatialSystem &system, const Forcing &forcing,
                         const TimeProblem &problem, GalerkinSolution &solution)
    : system(system), forcing(forcing), problem(problem), solution(solution),
      nonlinear(between_samples(system, system.nonlinear_terms(), solution.basis_size())),
      moving(between_samples(system, forcing.moving, solution.basis_size())),
      search_times(forcing.search_times(problem))
{
}

void DefectMeter::oversample(std::size_t factor)
{
  moving.emplace(between_samples(system, forcing.moving, solution.basis_size(), factor));
}

// A checkpoint of format 1 does not tell where the last slab ended.
bool DefectMeter::knows_start() const
{
  return !system.communicator().any(solution.piece().interval.begin > 0 &&
                                    solution.end_value().size() != system.n_rows());
}

// With the upwind formulation, M times the jump is exactly the defect at the slab's beginning.
Values DefectMeter::jumps(const Values &start_value) const
{
  const Piece &piece = solution.piece();
  if (!knows_start())
    return Values(system.n_fields());
  Values change = piece(piece.interval.begin);
  add(change, -1, start_value);
  Values sizes = system.rows.largest(change);
  for (std::size_t f = 0; f < sizes.size(); ++f)
    sizes[f] = std::max(0., sizes[f] - accepted.end_defects.at(f));
  return sizes;
}

// Fields may drive each other to grow, or to oscillate, although each one alone would decay.
double DefectMeter::e_folds_of_exchange()
{
  const double h = solution.piece().interval.length();
  const NodalRates rates = solution.nodal_rates();
  Values integrals;
  for (const KernelProfile &kernel : problem.kernels)
    integrals.push_back(kernel.integral(h));
  exchange = weighted_sum(rates, integrals, system.rows);
  const double growth = system.is_linear() && system.growth_rate == 0
                            ? 0
                            : growth_bound(exchange, system.rows, slope_accuracy);
  double e_folds = 0;
  for (const auto &of_kernel : rates)
    e_folds = std::max(
        e_folds, problem.kernels[of_kernel.first].e_folds(growth / integrals[of_kernel.first], h));
  return e_folds;
}

Values DefectMeter::influence_of(const Values &changes) const
{
  return system.n_fields() > 1 ? influence(exchange, system.rows, changes) : Values{0};
}

// These hold for all fields alike.
Defect DefectMeter::measure_rates()
{
  Defect defect;
  const Interval slab = solution.piece().interval;
  Values stiffness = solution.stiffness_ratios();
  std::map<std::size_t, double> growth = system.growth_rates;
  for (const auto &[kernel, rates] : solution.nonlinear_rates()) {
    stiffness[kernel] = std::max(stiffness[kernel], rates.size());
    growth[kernel] += rates.high;
  }
  // The diagonal tells nothing of an imaginary eigenvalue.
  if (system.widest_angle() == 0)
    defect.stiffness = largest_over_diagonal *
                       solution.galerkins.schur_form(slab, stiffness.size()).stiffness(stiffness);
  for (const auto &[kernel, rate] : growth)
    defect.e_folds += problem.kernels[kernel].e_folds(rate, slab.length());

  if (system.n_fields() > 1)
    defect.e_folds = std::max(defect.e_folds, e_folds_of_exchange());
  const double rate = defect.e_folds / slab.length();
  const bool is_new = rate > faster_growth * accepted.growth_rate;
  trial.growth_rate = is_new ? rate : std::min(rate, accepted.growth_rate);
  defect.growing_since = trial.growing_since = is_new ? slab.begin : accepted.growing_since;
  return defect;
}

// The terms' moments by Lobatto's rule less those by Gauss's. For a smooth term both are exact to a
// high order. At a jump the two err to opposite sides, since their points alternate.
Matrix DefectMeter::sampling_error(const Values &start_value, const Values &units,
                                   const Values &limits, double next_check)
{
  const Interval slab = solution.piece().interval;
  const double h = slab.length();
  // A source of 1 on this slab adds about so much to u by the next output time, or by the last.
  Values lasting;
  SampledTerms::Search search{search_times, {}, negligible_share};
  for (const KernelProfile &kernel : problem.kernels) {
    const double soon = std::max(h, next_check - slab.begin), late = problem.end_time - slab.begin;
    lasting.push_back(h * std::max(kernel.integral(soon) / soon, kernel.integral(late) / late));
    search.kernel_integrals.push_back(kernel.integral(h));
  }
  for (std::size_t f = 0; f < limits.size(); ++f) {
    search.negligible_share =
        std::min(search.negligible_share, negligible_share * limits[f] / units[f]);
    Values &rates = search.negligible_rates.emplace_back();
    for (const double effect : lasting)
      rates.push_back(negligible_share * limits[f] / effect);
  }

  Matrix load(system.n_rows(), n_moments);
  const auto add_moments = [&](const SampledTerms::Loads &loads, double sign) {
    for (const auto &[kernel, moments] : loads)
      for (std::size_t i = 0; i < load.n_rows(); ++i)
        for (std::size_t k = 0; k < n_moments; ++k)
          load(i, k) += sign * lasting[kernel] * moments(i, k);
  };
  if (!system.is_linear()) {
    const Matrix u = solution.with_lift();
    if (knows_start())
      search.u_before =
          system.rows.with_ghosts(Matrix(forcing.with_lift(start_value, time_inside(slab, 0))));
    add_moments(nonlinear.evaluate(slab, &u, search), 1);
    add_moments(solution.nonlinear_loads(), -1);
  }
  if (!forcing.moving.empty()) {
    add_moments(moving->evaluate(slab, nullptr, search), 1);
    add_moments(solution.moving_loads(), -1);
  }
  return load;
}

// There are three bounds, each costlier than the last: without conduction, with what the K_j have
// spread by the next output time, and with what the nonlinear terms damp within the slab.
Values DefectMeter::effects_of(const Matrix &load, const Values &limits, double next_check,
                               bool is_stiff)
{
  Values effects(limits.size(), HUGE_VAL);
  const auto bound_by = [&](const auto &measure, const Matrix &moments) {
    Values largest(limits.size());
    for (std::size_t k = 0; k < n_moments; ++k) {
      const Values sizes = measure(moments.column(k));
      for (std::size_t f = 0; f < sizes.size(); ++f)
        largest[f] = std::max(largest[f], sizes[f]);
    }
    for (std::size_t f = 0; f < effects.size(); ++f)
      effects[f] = std::min(effects[f], largest[f]);
  };
  const auto are_settled = [&] {
    return std::equal(effects.begin(), effects.end(), limits.begin(),
                      [](double effect, double limit) {
                        return effect < worth_a_solve * limit || !std::isfinite(effect);
                      });
  };
  bound_by([&](const Values &column) { return system.largest_over_mass(column); }, load);
  if (are_settled())
    return effects;
  const Interval slab = solution.piece().interval;
  const double time = std::max(slab.length(), problem.least_damping(system.widest_angle()) *
                                                  (next_check - slab.end));
  const auto rung = static_cast<int>(std::floor(std::log(time) / std::log(response_spacing)));
  if (const Values shifts =
          ScalarResponse::shifts_for(system, problem.kernels, std::pow(response_spacing, rung));
      largest_over_diagonal * dot(shifts, system.costs->stiffness_ratios) > 1)
    bound_by(responses.try_emplace(rung, system, shifts, system.costs->factorises_cheaply())
                 .first->second,
             load);
  if (!are_settled() && !system.is_linear() && is_stiff)
    bound_by([&](const Values &column) { return system.rows.largest(column); },
             solution.response(load));
  return effects;
}

void DefectMeter::add_data_and_sampling(std::vector<Defect> &defects, const Values &start_value,
                                        const Values &units, const Values &limits,
                                        double next_check)
{
  const Values sampling = forcing.is_sampled
                              ? effects_of(sampling_error(start_value, units, limits, next_check),
                                           limits, next_check, defects[0].stiffness > 1)
                              : Values(defects.size());
  for (std::size_t f = 0; f < defects.size(); ++f) {
    defects[f].data =
        forcing.fields[f].data_defect(solution.galerkins, solution.piece().interval, units[f]);
    defects[f].sampling = sampling[f];
  }
}

std::vector<Defect> DefectMeter::of_polynomials(const Values &start_value)
{
  const Matrix &c = solution.piece().coefficients;
  const std::size_t n = c.n_columns();
  const Values last = system.rows.largest(c.column(n - 1)),
               last_but_one = system.rows.largest(c.column(n - 2)), at_start = jumps(start_value);
  std::vector<Defect> defects(system.n_fields(), measure_rates());
  for (std::size_t f = 0; f < defects.size(); ++f) {
    defects[f].truncation = truncation_of(n, last[f], last_but_one[f]);
    defects[f].jump = at_start[f];
    // The upwind formulation leaves no defect at a slab's end, but for the solver's residual.
    trial.end_defects.at(f) =
        consistent_mass * solution.residual_at_end()[f] +
        (problem.formulation() == Formulation::integral ? defects[f].truncation : 0);
  }
  return defects;
}

void DefectMeter::accept()
{
  accepted = trial;
}

} // namespace heatwave
