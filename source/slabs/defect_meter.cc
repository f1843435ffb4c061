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

/// Growth begins anew when its rate has risen by this factor.
constexpr double faster_growth = 4;

SampledTerms between_samples(const SpatialSystem &system,
                             const std::vector<const PointFunction *> &functions, std::size_t n)
{
  return {system, functions, n, lobatto(SampledTerms::n_times(functions, n) + 1), n_moments};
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

double DefectMeter::truncation() const
{
  const Matrix &c = solution.piece().coefficients;
  const std::size_t n = c.n_columns();
  double last = 0, last_but_one = 0;
  for (std::size_t i = 0; i < c.n_rows(); ++i) {
    last = std::max(last, std::abs(c(i, n - 1)));
    last_but_one = std::max(last_but_one, std::abs(c(i, n - 2)));
  }
  return system.communicator().max(truncation_of(n, last, last_but_one));
}

// A checkpoint of format 1 does not tell where the last slab ended.
bool DefectMeter::knows_start() const
{
  return !system.communicator().any(solution.piece().interval.begin > 0 &&
                                    solution.end_value().size() != system.n_rows());
}

// With the upwind formulation, M times the jump is exactly the defect at the slab's beginning.
double DefectMeter::jump(const Values &start_value) const
{
  const Piece &piece = solution.piece();
  if (!knows_start())
    return 0;
  Values change = piece(piece.interval.begin);
  add(change, -1, start_value);
  return std::max(0., system.communicator().max(max_abs(change)) - accepted.end_defect);
}

void DefectMeter::measure_rates(Defect &defect)
{
  const Interval slab = solution.piece().interval;
  Values stiffness = solution.stiffness_ratios();
  std::map<std::size_t, double> growth = system.growth_rates;
  for (const auto &[kernel, rates] : solution.nonlinear_rates()) {
    stiffness[kernel] = std::max(stiffness[kernel], rates.size());
    growth[kernel] += rates.high;
  }
  defect.stiffness = largest_over_diagonal *
                     solution.galerkins.schur_form(slab, stiffness.size()).stiffness(stiffness);
  for (const auto &[kernel, rate] : growth)
    defect.e_folds += problem.kernels[kernel].e_folds(rate, slab.length());

  const double rate = defect.e_folds / slab.length();
  const bool is_new = rate > faster_growth * accepted.growth_rate;
  trial.growth_rate = is_new ? rate : std::min(rate, accepted.growth_rate);
  defect.growing_since = trial.growing_since = is_new ? slab.begin : accepted.growing_since;
}

// The terms' moments by Lobatto's rule less those by Gauss's. For a smooth term both are exact to a
// high order. At a jump the two err to opposite sides, since their points alternate.
Matrix DefectMeter::sampling_error(const Values &start_value, double unit, double limit,
                                   double next_check)
{
  const Interval slab = solution.piece().interval;
  const double h = slab.length();
  // A source of 1 on this slab adds about so much to u by the next output time, or by the last.
  Values lasting;
  SampledTerms::Search search{search_times, {}, negligible_share * limit / std::max(unit, limit)};
  for (const KernelProfile &kernel : problem.kernels) {
    const double soon = std::max(h, next_check - slab.begin), late = problem.end_time - slab.begin;
    lasting.push_back(h * std::max(kernel.integral(soon) / soon, kernel.integral(late) / late));
    search.kernel_integrals.push_back(kernel.integral(h));
    search.negligible_rates.push_back(negligible_share * limit / lasting.back());
  }

  Matrix load(system.n_rows(), n_moments);
  const auto add_moments = [&](const SampledTerms::Loads &loads, double sign) {
    for (const auto &[kernel, moments] : loads)
      for (std::size_t i = 0; i < load.n_rows(); ++i)
        for (std::size_t k = 0; k < n_moments; ++k)
          load(i, k) += sign * lasting[kernel] * moments(i, k);
  };
  if (!system.nonlinear.empty()) {
    const Matrix u = solution.with_lift();
    if (knows_start())
      search.u_before =
          system.rows.with_ghosts(Matrix(forcing.with_lift(start_value, time_inside(slab, 0))));
    add_moments(nonlinear.evaluate(slab, &u, search), 1);
    add_moments(solution.nonlinear_loads(), -1);
  }
  if (!forcing.moving.empty()) {
    add_moments(moving.evaluate(slab, nullptr, search), 1);
    add_moments(solution.moving_loads(), -1);
  }
  return load;
}

// There are three bounds, each costlier than the last: without conduction, with what the K_j have
// spread by the next output time, and with what the nonlinear terms damp within the slab.
double DefectMeter::effect_of(const Matrix &load, double limit, double next_check, bool is_stiff)
{
  const auto largest_moment = [&](const auto &measure, const Matrix &moments) {
    double largest = 0;
    for (std::size_t k = 0; k < n_moments; ++k)
      largest = std::max(largest, measure(moments.column(k)));
    return largest;
  };
  double effect =
      largest_moment([&](const Values &column) { return system.largest_over_mass(column); }, load);
  const auto is_settled = [&] { return effect < worth_a_solve * limit || !std::isfinite(effect); };
  if (is_settled())
    return effect;

  const Interval slab = solution.piece().interval;
  const double time = std::max(slab.length(), problem.least_damping() * (next_check - slab.end));
  const auto rung = static_cast<int>(std::floor(std::log(time) / std::log(response_spacing)));
  if (const Values shifts =
          ScalarResponse::shifts_for(system, problem.kernels, std::pow(response_spacing, rung));
      largest_over_diagonal * dot(shifts, system.costs->stiffness_ratios) > 1)
    effect = std::min(
        effect, largest_moment(
                    responses.try_emplace(rung, system, shifts, system.costs->factorises_cheaply())
                        .first->second,
                    load));
  if (is_settled() || system.nonlinear.empty() || !is_stiff)
    return effect;

  return std::min(effect,
                  system.communicator().max(largest_moment(max_abs, solution.response(load))));
}

void DefectMeter::add_data_and_sampling(Defect &defect, const Values &start_value, double unit,
                                        double limit, double next_check)
{
  defect.data = forcing.data_defect(solution.galerkins, solution.piece().interval, unit);
  if (forcing.is_sampled)
    defect.sampling = effect_of(sampling_error(start_value, unit, limit, next_check), limit,
                                next_check, defect.stiffness > 1);
}

Defect DefectMeter::of_polynomials(const Values &start_value)
{
  Defect defect;
  defect.truncation = truncation();
  defect.jump = jump(start_value);
  measure_rates(defect);

  // The upwind formulation leaves no defect at a slab's end, but for the solver's residual.
  trial.end_defect = consistent_mass * solution.residual_at_end() +
                     (problem.formulation() == Formulation::integral ? defect.truncation : 0);
  return defect;
}

void DefectMeter::accept()
{
  accepted = trial;
}

} // namespace heatwave
