#include "fit/fit.h"

#include "fit/report.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>

#include <cmath>

namespace heatwave {

Fit::Fit(dealii::ParameterHandler &handler, InputFiles &files, Parameters parameters)
    : given(std::move(parameters)), series(series_of(given)),
      experiments(handler, files, given, series)
{
  for (const Parameters::Fit::Unknown &unknown : given.fit.unknowns)
    unknowns.emplace_back(unknown, experiments.needs_solve(unknown.name));
}

std::size_t Fit::n_parallel_trials() const
{
  return std::max<std::size_t>(
      1, std::count_if(unknowns.begin(), unknowns.end(),
                       [](const Unknown &unknown) { return unknown.needs_solve; }));
}

// The coefficients' units change with the order, so the best values need not be a good start.
std::optional<Estimate> Fit::estimate_without_memory(const FrontEnd &front, Estimator &estimator,
                                                     std::size_t order) const
{
  const Matrix &covariance = best.minimum.covariance;
  const double shift = unknowns[order].variable(1) - best.minimum.x[order];
  Constants first, following;
  std::vector<Unknown> others;
  for (std::size_t j = 0; j < unknowns.size(); ++j) {
    const Unknown &unknown = unknowns[j];
    first[unknown.name] = unknown.start;
    following[unknown.name] =
        unknown.value(best.minimum.x[j] + shift * covariance(j, order) / covariance(order, order));
    if (j != order)
      others.push_back(unknown);
  }
  front.log.note("Fit: once more without memory, at alpha = 1");
  std::map<double, Constants> starts;
  for (Constants start : {following, first, best.values}) {
    start[unknowns[order].name] = 1;
    starts.emplace(estimator.squares_at(start), start);
  }
  try {
    return estimator.estimate(others, starts.begin()->second);
  } catch (const Error &error) {
    front.log.note(fmt::format("  It failed: {}", error.what()));
    return std::nullopt;
  }
}

// Akaike's criterion, 2 p - 2 ln L. Correlated values tell less than as many independent ones, so
// the difference of the likelihoods shrinks as the variance of the order has grown.
void Fit::compare(const Estimate &plain, const FitQuality &quality, std::size_t order,
                  const Estimator &estimator)
{
  const auto count = static_cast<double>(best.minimum.residuals.size());
  const auto deviance = [&](const Estimate &estimate) {
    const std::optional<double> &scatter = result.reduced_chi_square;
    return scatter ? estimate.squares() / std::max(1., *scatter)
                   : count * std::log(std::max(estimate.squares(), least_scale) / count);
  };
  FittedValues &other = result.without_memory.emplace(FitQuality(series, plain).fitted);
  other.rms = estimator.rms(plain.minimum.residuals);
  other.has_converged = plain.minimum.has_converged;
  result.aic = deviance(best) + 2 * static_cast<double>(unknowns.size());
  other.aic = *result.aic - 2 + (deviance(plain) - deviance(best)) / quality.inflation(order);
}

void Fit::run(const FrontEnd &front, const RankGroups &groups)
{
  Constants start;
  for (const Unknown &unknown : unknowns)
    start[unknown.name] = unknown.start;
  experiments.validate(front);
  if (front.validate)
    return experiments.leave_run(start);

  Estimator estimator(front, groups, given, series, experiments);
  const auto mesh_change = [&] {
    return given.space.estimate || given.space.tolerance ? estimator.mesh_change(best)
                                                         : std::nullopt;
  };
  best = estimator.estimate(unknowns, start);
  std::optional<Estimator::MeshChange> change = mesh_change();

  const std::size_t order =
      std::find_if(unknowns.begin(), unknowns.end(),
                   [&](const Unknown &unknown) {
                     return unknown.name == "alpha" || unknown.name == given.equation.alpha;
                   }) -
      unknowns.begin();
  const std::optional<Estimate> plain = order < unknowns.size() && best.minimum.has_converged
                                            ? estimate_without_memory(front, estimator, order)
                                            : std::nullopt;
  // If that is better by more than one value's share, the first minimum was a local one.
  if (plain && unknowns[order].lower <= 1 && unknowns[order].upper >= 1 &&
      plain->squares() <
          best.squares() * (1 - 1 / static_cast<double>(best.minimum.residuals.size()))) {
    best = estimator.estimate(unknowns, plain->values);
    change = mesh_change();
  }

  FitQuality quality(series, best);
  if (change)
    quality.add_mesh_change(*change, given.space.tolerance.has_value());
  static_cast<FittedValues &>(result) = quality.fitted;
  result.rms = estimator.rms(best.minimum.residuals);
  result.has_converged = best.minimum.has_converged;
  result.n_iterations = best.minimum.n_iterations;
  result.n_solves = experiments.n_solves;
  for (const Values &count : groups.share(groups.count(), [&](std::size_t) {
         return Values{static_cast<double>(experiments.n_nearby_solves)};
       }))
    result.n_solves += static_cast<unsigned int>(count[0]);
  for (std::size_t k = 0; k < series.size(); ++k)
    result.series.push_back(describe(series[k], quality.scatters[k]));
  if (plain)
    compare(*plain, quality, order, estimator);

  failure = quality.failure;
  if (failure.empty())
    warnings = quality.warnings;
  if (failure.empty() && !result.has_converged)
    failure =
        result.n_iterations >= given.fit.maximum_iterations
            ? "Fit/Maximum iterations: the fit has not converged. Start nearer, or raise the limit."
            : "Fit/Unknowns: the fit has not converged, and no step lowers the residuals. Start "
              "elsewhere, give bounds, or lower Time/Tolerance.";
  if (failure.empty())
    failure = best.shortfall;
  experiments.leave_run(best.values);
}

void Fit::report(const FrontEnd &front, const Path &folder, Summary &summary) const
{
  log_fit(result, best.minimum.residuals.size(), front.log);
  std::for_each(warnings.begin(), warnings.end(), front.log.warn);
  write_fit_table(front.comm, folder, result);
  write_residuals(front.comm, folder, given, series, best);
  summary.fit = result;
  if (!failure.empty()) {
    summary.has_converged = false;
    summary.failure = failure;
  }
}

} // namespace heatwave
