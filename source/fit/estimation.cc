#include "fit/estimation.h"

#include <heatwave/base/errors.h>

#include <fmt/ranges.h>

#include <cmath>
#include <numeric>

namespace heatwave {
namespace {

/// Under Space/Tolerance: that of the mesh for the starting values, and how often it is made anew.
constexpr double first_mesh_tolerance = 1e-2;
constexpr unsigned int most_meshes = 5;

/// For the unknowns that need no solve. They are fitted within each trial, and so closely that the
/// trials' differences do not feel it.
constexpr double inner_precision = 1e-5;
constexpr unsigned int most_inner_iterations = 200;

Constants with(Constants values, const std::vector<Unknown> &unknowns, const Values &x)
{
  for (std::size_t j = 0; j < x.size(); ++j)
    values[unknowns[j].name] = unknowns[j].value(x[j]);
  return values;
}

std::string describe(const Constants &values)
{
  std::vector<std::string> parts;
  for (const auto &[name, value] : values)
    parts.push_back(fmt::format("{} = {:.7g}", name, value));
  return fmt::format("{}", fmt::join(parts, ", "));
}

LeastSquares::Residuals if_any(Values residuals)
{
  return residuals.empty() ? std::nullopt : std::optional(std::move(residuals));
}

} // namespace

Unknown::Unknown(const Parameters::Fit::Unknown &given, bool needs_solve)
    : Parameters::Fit::Unknown(given), needs_solve(needs_solve),
      is_logarithmic(needs_solve && name != "alpha" && start > 0 && lower >= 0),
      scale(name == "alpha"                ? 0.5
            : start != 0                   ? std::abs(start)
            : std::isfinite(upper - lower) ? (upper - lower) / 4
                                           : 1)
{
  if (!needs_solve && !has_bounds)
    lower = -HUGE_VAL;
}

double Unknown::value(double x) const
{
  return x <= variable(lower) ? lower
         : x >= variable(upper)
             ? upper
             : std::clamp(is_logarithmic ? scale * std::exp(x) : scale * x, lower, upper);
}

double Unknown::variable(double value) const
{
  return is_logarithmic ? std::log(value / scale) : value / scale;
}

Estimator::Estimator(const FrontEnd &front, const RankGroups &groups, const Parameters &given,
                     const std::vector<Series> &series, Experiments &experiments)
    : front(front), quiet(front.without_notes()), groups(groups), given(given), series(series),
      experiments(experiments)
{
  for (const Series &one : series) {
    const double mean = std::accumulate(one.values.begin(), one.values.end(), 0.) /
                        static_cast<double>(one.values.size());
    const auto [lowest, highest] = std::minmax_element(one.values.begin(), one.values.end());
    for (std::size_t k = 0; k < one.values.size(); ++k)
      variation =
          std::hypot(variation, (one.values[k] - (*lowest < *highest ? mean : 0)) / one.sigmas[k]);
  }
}

Values Estimator::residuals(const Experiments::Samples &samples, const Constants &values) const
{
  Values all;
  for (std::size_t s = 0; s < series.size(); ++s) {
    const Series &one = series[s];
    const Values model = one.model(samples[s], values);
    for (std::size_t k = 0; k < model.size(); ++k)
      if (!std::isfinite(all.emplace_back((model[k] - one.values[k]) / one.sigmas[k])))
        throw ConvergenceError(fmt::format("{}: the model has no value for line {}. Check its "
                                           "formula, and the regions of Output/Means.",
                                           one.data.entry("Model"),
                                           one.data.table->lines[one.rows[k]]));
  }
  return all;
}

double Estimator::rms(const Values &residuals) const
{
  double squares = 0;
  auto residual = residuals.begin();
  for (const Series &one : series)
    for (const double sigma : one.sigmas)
      squares += std::pow(*residual++ * sigma, 2);
  return std::sqrt(squares / static_cast<double>(residuals.size()));
}

Values Estimator::solve_for(const Constants &values, const Constants *centre)
{
  return residuals(experiments.sample(quiet, values, centre), values);
}

LeastSquares Estimator::problem_in(const std::vector<Unknown> &unknowns,
                                   const Constants &start) const
{
  LeastSquares problem;
  for (const Unknown &unknown : unknowns) {
    const double lower = unknown.variable(unknown.lower), upper = unknown.variable(unknown.upper);
    // A factor of e is the most for a logarithm. A start at 0, or a gain, says nothing of the
    // scale.
    const bool knows_scale = unknown.is_logarithmic || unknown.name == "alpha";
    problem.variables.push_back({unknown.variable(start.at(unknown.name)), lower, upper, 1,
                                 std::min(upper - lower, knows_scale ? 1 : HUGE_VAL)});
  }
  problem.variation = variation;
  problem.most_iterations = given.fit.maximum_iterations;
  return problem;
}

LeastSquares Estimator::shared_problem(const std::vector<Unknown> &unknowns, const Constants &start,
                                       const Evaluation &evaluate)
{
  LeastSquares problem = problem_in(unknowns, start);
  Values first;
  for (const LeastSquares::Variable &variable : problem.variables)
    first.push_back(variable.start);
  // A trial that fails has no residuals.
  const auto attempt = [this, unknowns, start, first, evaluate](const Values &x,
                                                                const Constants *centre) {
    const Constants values = with(start, unknowns, x);
    try {
      return evaluate(values, centre);
    } catch (const Error &error) {
      if (x == first)
        throw;
      front.log.note(fmt::format("  A trial at {} failed: {}", describe(values), error.what()));
      return Values();
    }
  };
  // Every group needs the slabs of this solve. They go on from the same digits, so as to stay in
  // step.
  problem.residuals = [this, attempt](const Values &x) {
    Values values =
        groups.share(groups.count(), [&](std::size_t) { return attempt(x, nullptr); })[0];
    quiet.log.warn = Log().warn;
    return if_any(std::move(values));
  };
  problem.residuals_nearby = [this, attempt, unknowns, start](const Values &x,
                                                              const std::vector<Values> &points) {
    const Constants centre = with(start, unknowns, x);
    std::vector<LeastSquares::Residuals> all;
    for (Values &values :
         groups.share(points.size(), [&](std::size_t k) { return attempt(points[k], &centre); }))
      all.push_back(if_any(std::move(values)));
    return all;
  };
  problem.report = [this, unknowns](const Values &x, const Values &weighted) {
    front.log.note(
        fmt::format("Fit: rms {:.6g} at {}", rms(weighted), describe(with({}, unknowns, x))));
  };
  return problem;
}

Constants Estimator::fit_without_solves(const std::vector<Unknown> &unknowns,
                                        const Constants &start,
                                        const Experiments::Samples &samples) const
{
  residuals(samples, start); // It throws if there are none.
  LeastSquares problem = problem_in(unknowns, start);
  problem.precision = inner_precision;
  problem.most_iterations = most_inner_iterations;
  problem.residuals = [&](const Values &x) -> LeastSquares::Residuals {
    try {
      return residuals(samples, with(start, unknowns, x));
    } catch (const Error &) {
      return std::nullopt;
    }
  };
  problem.residuals_nearby = [&](const Values &, const std::vector<Values> &points) {
    std::vector<LeastSquares::Residuals> all(points.size());
    std::transform(points.begin(), points.end(), all.begin(), problem.residuals);
    return all;
  };
  return with(start, unknowns, problem.approach().x);
}

// Variable projection: the search sees only the unknowns that need a solve, with the others at
// their best. A gain that starts far off then leads nothing astray.
void Estimator::minimise(Estimate &estimate)
{
  std::vector<Unknown> outer, inner;
  for (const Unknown &unknown : estimate.unknowns)
    (unknown.needs_solve ? outer : inner).push_back(unknown);
  Constants &values = estimate.values;
  unsigned int n_iterations = 0;
  if (!inner.empty()) {
    const auto projected = [&](const Constants &trial, const Constants *centre) {
      const Experiments::Samples samples = experiments.sample(quiet, trial, centre);
      return residuals(samples, fit_without_solves(inner, trial, samples));
    };
    const LeastSquares::Minimum found = shared_problem(outer, values, projected).approach();
    n_iterations = found.n_iterations;
    values = with(values, outer, found.x);
    const Values x = groups.share(groups.count(), [&](std::size_t) {
      const Constants best = fit_without_solves(inner, values, experiments.sample(quiet, values));
      Values own;
      for (const Unknown &unknown : inner)
        own.push_back(unknown.variable(best.at(unknown.name)));
      return own;
    })[0];
    values = with(values, inner, x);
  }
  LeastSquares problem = shared_problem(
      estimate.unknowns, values,
      [this](const Constants &trial, const Constants *centre) { return solve_for(trial, centre); });
  problem.most_iterations -= n_iterations;
  problem.report = [&, log = problem.report](const Values &x, const Values &weighted) {
    if (estimate.first_residuals.empty())
      estimate.first_residuals = weighted;
    log(x, weighted);
  };
  estimate.minimum = problem.solve();
  estimate.minimum.n_iterations += n_iterations;
  values = with(values, estimate.unknowns, estimate.minimum.x);
}

// The meshes are fixed while the values move. The first ones only have to lead near them.
Estimate Estimator::estimate(const std::vector<Unknown> &unknowns, const Constants &start)
{
  Estimate estimate{unknowns, start, {}, {}, {}};
  const std::optional<double> &tolerance = given.space.tolerance;
  if (tolerance)
    experiments.adapt_meshes(front, start, std::max(*tolerance, first_mesh_tolerance));
  minimise(estimate);
  for (unsigned int round = 0;
       tolerance && experiments.adapt_meshes(front, estimate.values, *tolerance); ++round) {
    minimise(estimate);
    if (round == most_meshes)
      estimate.shortfall = "Space/Tolerance: the fitted values move with each new mesh. Raise the "
                           "tolerance, or start nearer.";
    if (round == most_meshes || !experiments.shortfall().empty())
      break;
  }
  if (estimate.shortfall.empty())
    estimate.shortfall = experiments.shortfall();
  return estimate;
}

double Estimator::squares_at(const Constants &values)
{
  return groups.share(groups.count(), [&](std::size_t) {
    try {
      const Values found = solve_for(values, nullptr);
      return Values{dot(found, found)};
    } catch (const Error &) {
      return Values{HUGE_VAL};
    }
  })[0][0];
}

std::optional<Estimator::MeshChange> Estimator::mesh_change(const Estimate &estimate)
{
  const auto improved = experiments.sample_improved(front, estimate.values);
  if (!improved)
    return std::nullopt;
  MeshChange change{residuals(improved->samples, estimate.values), improved->is_bound};
  add(change.residuals, -1, solve_for(estimate.values, nullptr));
  return change;
}

} // namespace heatwave
