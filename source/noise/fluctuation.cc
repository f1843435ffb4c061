#include "noise/fluctuation.h"

#include "base/memory.h"
#include "noise/load_route.h"
#include "noise/resolvent.h"
#include "noise/variance_field.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace heatwave {
namespace {

constexpr std::size_t most_resolvent_modes = 64;

bool takes_resolvent_route(const StochasticProblem &problem)
{
  using Route = NoiseSettings::Route;
  const std::size_t n_modes = problem.process.n_modes;
  return problem.settings.route == Route::resolvent ||
         (problem.settings.route == Route::automatic && n_modes > 0 &&
          n_modes <= most_resolvent_modes);
}

// A mode's share of the variance falls like lambda^(-1 / max(alpha, 1/2)), and there are about
// lambda^(dim / 2) modes below lambda.
void warn_of_infinite_variance(const StochasticProblem &problem)
{
  const double alpha = problem.time.highest_order();
  const int dimension = problem.space.system.dimension;
  if (problem.settings.type == NoiseSettings::Type::white && dimension * std::max(alpha, 0.5) >= 2)
    problem.time.log.warn(
        fmt::format("white noise has no finite variance in {}D at alpha = {:g}, so the "
                    "result depends on the mesh. Use Noise/Type = correlated.",
                    dimension, alpha));
}

/// Warns if at any probe the steps' bias of the variance is above both 1% and the ensemble's own
/// scatter.
void warn_of_long_steps(const StochasticProblem &problem, const Matrix &exact, Matrix sampled)
{
  sampled.add(-1, exact);
  double bias = 0;
  for (std::size_t probe = 0; probe < exact.n_columns(); ++probe)
    // On a Dirichlet boundary both variances are rounding.
    if (const double size = max_abs(exact.column(probe)); size > 1e-20 * max_abs(exact.values()))
      bias = std::max(bias, max_abs(sampled.column(probe)) / size);
  if (bias > std::max(0.01, std::sqrt(2. / problem.settings.samples)))
    problem.time.log.warn(
        fmt::format("with {} steps the paths' variance is off the exact one by up "
                    "to {:.1f}% of its largest value at a probe. Raise Noise/Steps.",
                    problem.settings.steps, 100 * bias));
}

double table_bytes(const StochasticProblem &problem, const NoiseGrid &grid)
{
  return problem.communicator().sum(
      static_cast<double>(grid.lags.size()) *
      (64 + 8. * static_cast<double>(problem.probes.size() * problem.process.keys.size())));
}

void sample_by_load(const StochasticProblem &problem, const NoiseGrid &grid,
                    const FluctuationParts &parts, Fluctuation &result)
{
  const bool with_path = parts.path;
  const LoadRoute route(problem);
  const std::size_t n_times = problem.times().size(), n_probes = problem.probes.size();
  const std::uint32_t total = problem.settings.samples;
  const bool tabulates = problem.is_linear() && total > n_probes &&
                         table_bytes(problem, grid) < 0.3 * problem.space.system.costs->memory;
  if (with_path)
    result.path.emplace(n_times, problem.n_rows());

  const std::uint32_t n_marches = tabulates ? (with_path ? 1 : 0) : total;
  for (std::uint32_t index = 0; index < n_marches; ++index) {
    Matrix sample(n_times, n_probes);
    problem.time.log.progress(fmt::format("sample {} of {}", index + 1, total));
    if (!parts.known_paths.empty() && !(index == 0 && with_path))
      std::copy_n(parts.known_paths[index].data(), sample.size(), sample.data());
    else
      route.sample(index, [&](std::size_t j, const Values &u) {
        std::copy_n(problem.at_probes(u).data(), n_probes, sample.row(j));
        if (index == 0 && with_path)
          std::copy(u.begin(), u.end(), result.path->row(j));
      });
    result.ensemble.add(sample);
  }
  if (tabulates && n_probes > 0) {
    const ResponseTable table = route.responses(grid);
    result.ensemble = convolve_samples(problem, grid, table, false);
    warn_of_long_steps(problem, result.variance, convolution_variance(problem, grid, table, false));
  }
}

} // namespace

std::function<Values(std::size_t)> path_at_probes(const StochasticProblem &problem)
{
  return [&problem, route = std::make_shared<LoadRoute>(problem)](std::size_t index) {
    Matrix sample(problem.times().size(), problem.probes.size());
    problem.time.log.progress(fmt::format("sample {} of {}", index + 1, problem.settings.samples));
    route->sample(index, [&](std::size_t j, const Values &u) {
      std::copy_n(problem.at_probes(u).data(), sample.n_columns(), sample.row(j));
    });
    return sample.values();
  };
}

void check_noise(const StochasticProblem &problem, const FluctuationParts &parts)
{
  if (!problem.is_linear() && problem.settings.samples == 0)
    throw InputError("Noise/Samples: a nonlinear equation has no exact variance, so it needs "
                     "paths. Use at least 1.");
  if (!problem.is_linear() && problem.settings.route == NoiseSettings::Route::resolvent)
    throw InputError("Noise/Route: a nonlinear equation has no resolvent. Use auto.");
  const auto n_times = static_cast<double>(problem.times().size());
  const auto n_nodes = static_cast<double>(problem.space.system.pencil.halo.n_global());
  const double n_fields = (parts.variance_field ? 2 : 0) + (parts.path ? 2 : 0);
  const double n_terms = problem.settings.samples > 0 ? n_times * problem.settings.steps : 0;
  require_memory(problem.communicator(),
                 8 * n_times *
                         (n_fields * n_nodes + 70. * static_cast<double>(problem.probes.size())) +
                     24 * n_terms * problem.communicator().size(),
                 "Output/Times: the noise at these times", "Ask for fewer times or Noise/Steps.");
}

Fluctuation compute_fluctuation(const StochasticProblem &problem, const FluctuationParts &parts)
{
  check_noise(problem, parts);
  warn_of_infinite_variance(problem);
  const Log &log = problem.time.log;
  const bool has_samples = problem.settings.samples > 0;
  const bool sums_resolvents = has_samples && problem.is_linear() && takes_resolvent_route(problem);
  const NoiseGrid grid(problem.time.end_time, problem.settings.steps,
                       has_samples ? problem.times() : Values());
  if (has_samples)
    log.note(fmt::format("Noise: {} sample{} of {} steps, by the {} route",
                         problem.settings.samples, problem.settings.samples == 1 ? "" : "s",
                         problem.settings.steps, sums_resolvents ? "resolvent" : "load"));

  Fluctuation result;
  result.is_linear = problem.is_linear();
  const std::size_t n_modes = problem.process.n_modes;
  if (!problem.is_linear())
    log.warn("this equation has no exact variance or mean, since it is nonlinear or its "
             "coefficients depend on t. Only the paths' statistics are given.");
  else if (n_modes > 0 &&
           (n_modes <= most_resolvent_modes || sums_resolvents || parts.variance_field)) {
    if (sums_resolvents)
      require_memory(problem.communicator(), table_bytes(problem, grid),
                     "Noise/Steps: the resolvents at the probes",
                     "Put the output times on the noise grid, or use fewer probes.");
    ModeResponses responses = respond_to_modes(problem, sums_resolvents ? &grid : nullptr,
                                               parts.variance_field, sums_resolvents && parts.path);
    result.variance = std::move(responses.variance);
    if (parts.variance_field)
      result.variance_field = std::move(responses.variance_field);
    if (sums_resolvents && parts.path)
      result.path = std::move(responses.path);
    if (sums_resolvents && problem.probes.size() > 0) {
      result.ensemble = convolve_samples(problem, grid, responses.table, true);
      warn_of_long_steps(problem, result.variance,
                         convolution_variance(problem, grid, responses.table, true));
    }
  } else {
    result.variance = variance_by_duality(problem);
    if (parts.variance_field && problem.space.system.has_modes() &&
        problem.space.system.pencil.halo.n_global() <= most_dense_nodes)
      result.variance_field = variance_from_all_modes(problem);
    else if (parts.variance_field)
      log.warn(fmt::format(
          "the variance field of this noise needs one field, one kernel, no drift and a mesh "
          "of at most {} nodes, so it is "
          "left out. The variance at the probes is exact.",
          most_dense_nodes));
  }
  problem.spaces->release();
  if (has_samples && !sums_resolvents)
    sample_by_load(problem, grid, parts, result);
  return result;
}

} // namespace heatwave
