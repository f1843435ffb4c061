#include "study/fit.h"

#include "adaptivity/estimate.h"
#include "input/constants.h"
#include "output/table.h"
#include "study/solve_parameters.h"

#include <heatwave/base/errors.h>

#include <fmt/ranges.h>

#include <cmath>

namespace heatwave {
namespace {

/// Under Space/Tolerance: that of the mesh for the starting values, and how often it is made anew.
constexpr double first_mesh_tolerance = 1e-2;
constexpr unsigned int most_meshes = 5;

/// A move by this share of an unknown draws no warning, however exact the data.
constexpr double negligible_move = 1e-5;

/// The trials' time tolerance: a millionth of what the data vary by, also on top of an offset.
double trial_tolerance(const Measurements &data)
{
  std::map<std::size_t, std::pair<double, double>> ranges;
  for (const Measurements::Item &item : data.items) {
    auto &[lowest, highest] = ranges.try_emplace(item.column, item.value, item.value).first->second;
    lowest = std::min(lowest, item.value);
    highest = std::max(highest, item.value);
  }
  double share = 1;
  for (const auto &[column, range] : ranges)
    if (range.second > range.first)
      share = std::min(share, (range.second - range.first) / std::max(-range.first, range.second));
  return std::max(1e-6 * share, 1e-10);
}

} // namespace

Values Fit::values_at(const Values &x) const
{
  Values values;
  for (std::size_t j = 0; j < x.size(); ++j)
    values.push_back(std::clamp(scales[j].value(x[j]), given.fit.unknowns[j].lower,
                                given.fit.unknowns[j].upper));
  return values;
}

Parameters Fit::parameters_for(const Values &values)
{
  for (std::size_t j = 0; j < values.size(); ++j)
    set_constant(handler, given.fit.unknowns[j].name, fmt::format("{}", values[j]), "Fit/Unknowns");
  return {handler, files};
}

Parameters Fit::trial_for(const Values &x)
{
  Parameters trial = parameters_for(values_at(x));
  trial.output.times = data.times;
  trial.output.probes = data.points;
  trial.output.line.clear();
  trial.output.field_format = Parameters::Output::FieldFormat::none;
  trial.reference.type = Parameters::Reference::Type::none;
  if (adapted) {
    trial.mesh.refinement = adapted->refinement;
    trial.mesh.degree = adapted->degree;
    adapted->apply_to(trial.space, trial.time);
  }
  return trial;
}

bool Fit::adapt_mesh(const FrontEnd &front, const Values &x, double tolerance)
{
  Parameters trial = trial_for(x);
  trial.space.tolerance = tolerance;
  trial.space.viscosity = given.space.viscosity;
  const std::optional<Adapted> before = adapted;
  with_meshed_problem(
      front, trial, [&](const MeshedProblem::Pointer &mesh) { adapted = adapt(mesh, front.log); });
  return !before || !before->refinement.is_same_as(adapted->refinement) ||
         before->degree != adapted->degree;
}

Values Fit::residuals(const FrontEnd &front, const Values &x, bool is_nearby)
{
  Parameters trial = trial_for(x);
  const double asked = trial.time.tolerance;
  trial.time.tolerance = std::min(asked, trial_tolerance(data));
  // On the same slabs the time error changes smoothly with the unknowns, and drops out of
  // differences.
  const Trial solved = solve_trial(front, trial, is_nearby ? plan : nullptr);
  if (solved.time_error > asked)
    throw ConvergenceError(solved.shortfall);
  if (!is_nearby)
    plan = solved.plan;
  Values weighted;
  for (const Measurements::Item &item : data.items)
    weighted.push_back((solved.readings[item.time][item.reading] - item.value) / item.sigma);
  if (!std::isfinite(max_abs(weighted)))
    throw ConvergenceError(
        "Fit/Data: the model has no value for some of them. Check the regions of Output/Means.");
  return weighted;
}

void Fit::leave_best_run()
{
  const auto fill_in = [this](const char *path, const std::string &text) {
    if (get_entry(handler, declared_entry(path)).empty())
      set_entry(handler, declared_entry(path), text);
  };
  constexpr std::size_t most_listed = 2000;
  Values times;
  for (std::size_t k = 0; k < data.times.size(); k += data.times.size() / most_listed + 1)
    times.push_back(data.times[k]);
  fill_in("Output/Times", fmt::format("{}", fmt::join(times, ", ")));
  std::vector<std::string> points;
  points.reserve(data.points.size());
  for (const Coordinates &x : data.points)
    points.push_back(fmt::format("{}", fmt::join(x.begin(), x.begin() + given.dimension, ", ")));
  fill_in("Output/Probes", fmt::format("{}", fmt::join(points, "; ")));
  for (const Entry &entry : declared_entries())
    if (entry.section == "Fit")
      set_entry(handler, entry, entry.default_value);
}

// The mesh is fixed while the values move. The first one only has to lead near them.
LeastSquares::Minimum Fit::minimise(const FrontEnd &front, LeastSquares problem)
{
  if (!given.space.tolerance)
    return problem.solve();
  const double tolerance = *given.space.tolerance;
  adapt_mesh(front, problem.start, std::max(tolerance, first_mesh_tolerance));
  LeastSquares::Minimum minimum = problem.solve();
  for (unsigned int round = 0; round < most_meshes; ++round) {
    if (!adapt_mesh(front, minimum.x, tolerance))
      return minimum;
    problem.start = minimum.x;
    minimum = problem.solve();
    if (!adapted->shortfall.empty())
      return minimum;
  }
  adapted->shortfall = "Space/Tolerance: the fitted values move with each new mesh. Raise the "
                       "tolerance, or start nearer.";
  return minimum;
}

void Fit::find_standard_errors(const LeastSquares::Minimum &minimum)
{
  const auto count = static_cast<double>(data.items.size());
  const std::size_t p = scales.size();
  // Stated errors are believed unless the scatter is larger.
  const double scatter =
      dot(minimum.residuals, minimum.residuals) / (count - static_cast<double>(p));
  const double variance = data.has_sigma ? std::max(1., scatter) : scatter;
  if (data.has_sigma)
    result.reduced_chi_square = scatter;
  const Matrix &covariance = minimum.covariance;
  std::vector<std::string> undetermined;
  for (std::size_t i = 0; i < p; ++i) {
    const double deviation =
        std::isinf(covariance(i, i)) ? HUGE_VAL : std::sqrt(variance * covariance(i, i));
    result.standard_errors.push_back(
        deviation * (scales[i].is_logarithmic ? result.values[i] : scales[i].unit));
    Values &row = result.correlations.emplace_back();
    for (std::size_t j = 0; j < p; ++j)
      row.push_back(i == j ? 1
                    : std::isinf(covariance(i, i) + covariance(j, j))
                        ? NAN
                        : covariance(i, j) / std::sqrt(covariance(i, i) * covariance(j, j)));
    if (deviation > std::max(1., scales[i].is_logarithmic ? 1 : std::abs(minimum.x[i])))
      undetermined.push_back(result.names[i]);
    if (minimum.is_on_bound[i] || (scales[i].is_logarithmic && deviation > 1 && minimum.x[i] < -5))
      warnings.push_back(fmt::format("{} ends on a bound, at {:.6g}, so its standard error does "
                                     "not hold. Widen the bounds, or fix it there.",
                                     result.names[i], result.values[i]));
  }
  if (!undetermined.empty())
    warnings.push_back(fmt::format("the data do not determine {}. Fix one of the unknowns, or add "
                                   "measurements that tell them apart.",
                                   fmt::join(undetermined, " and ")));
}

// A second solve changes the model at the data, and so moves the minimum as a change of the data
// would.
void Fit::find_mesh_errors(const FrontEnd &front, const LeastSquares::Minimum &minimum)
{
  SpaceError error;
  with_meshed_problem(front, trial_for(minimum.x), [&](const MeshedProblem::Pointer &mesh) {
    const Viewing viewing = Viewing::of_outputs(mesh->output_times, mesh->end_time);
    error = estimate_space_error(
        mesh, mesh->solve(mesh->space, mesh->time.tolerance, viewing, nullptr), true);
  });
  if (error.changes.empty())
    return; // The best run warns of that.
  const std::size_t first_row = data.times.size() - error.changes.size(); // t = 0 has none.
  Values changes;
  for (const Measurements::Item &item : data.items) {
    const double change =
        item.time < first_row ? 0 : error.changes[item.time - first_row][item.reading];
    changes.push_back(std::isfinite(change) ? change / item.sigma : 0);
  }
  const Values moves = product(minimum.sensitivities, changes);
  for (std::size_t j = 0; j < moves.size(); ++j) {
    const double move =
        std::abs(moves[j]) * (scales[j].is_logarithmic ? result.values[j] : scales[j].unit);
    result.mesh_errors.push_back(move);
    if (move > result.standard_errors[j] && std::abs(moves[j]) > negligible_move)
      warnings.push_back(fmt::format(
          "the error in space moves {} by {} {:.2g}, which is more than its standard error. {}",
          result.names[j], error.is_bound ? "up to" : "about", move,
          adapted ? "Lower Space/Tolerance." : "Set Space/Tolerance, or refine the mesh."));
  }
}

void Fit::run(const FrontEnd &front, const RankGroups &groups)
{
  LeastSquares problem;
  for (const Parameters::Fit::Unknown &unknown : given.fit.unknowns) {
    const bool is_logarithmic = unknown.name != "alpha" && unknown.start > 0 && unknown.lower >= 0;
    const double range = unknown.upper - unknown.lower;
    const Scale scale{is_logarithmic, unknown.name == "alpha" ? 0.5
                                      : unknown.start != 0    ? std::abs(unknown.start)
                                      : std::isfinite(range)  ? range / 4
                                                              : 1};
    scales.push_back(scale);
    problem.start.push_back(scale.variable(unknown.start));
    problem.lower.push_back(scale.variable(unknown.lower));
    problem.upper.push_back(scale.variable(unknown.upper));
    result.names.push_back(unknown.name);
  }
  FrontEnd quiet = front.without_notes();
  // A trial that fails has no residuals.
  const auto attempt = [&](const Values &x, bool is_nearby) {
    try {
      return residuals(quiet, x, is_nearby);
    } catch (const Error &error) {
      if (result.n_solves == 0)
        throw;
      front.log.note(fmt::format("  A trial at {:.6g} failed: {}", fmt::join(values_at(x), ", "),
                                 error.what()));
      return Values();
    }
  };
  const auto if_any = [](Values values) {
    return values.empty() ? std::nullopt : std::optional(std::move(values));
  };
  // Every group needs the slabs of this solve. They go on from the same digits, so as to stay in
  // step.
  problem.residuals = [&](const Values &x) {
    Values values = groups.share(groups.count(), [&](std::size_t) { return attempt(x, false); })[0];
    ++result.n_solves;
    quiet.log.warn = Log().warn;
    return if_any(std::move(values));
  };
  problem.residuals_nearby = [&](const std::vector<Values> &points) {
    std::vector<LeastSquares::Residuals> all;
    for (Values &values :
         groups.share(points.size(), [&](std::size_t k) { return attempt(points[k], true); }))
      all.push_back(if_any(std::move(values)));
    result.n_solves += points.size();
    return all;
  };
  const auto count = static_cast<double>(data.items.size());
  problem.report = [&](unsigned int iteration, const Values &x, const Values &weighted) {
    model.clear();
    double squares = 0;
    for (std::size_t k = 0; k < weighted.size(); ++k) {
      model.push_back(data.items[k].value + weighted[k] * data.items[k].sigma);
      squares += std::pow(weighted[k] * data.items[k].sigma, 2);
    }
    result.rms = std::sqrt(squares / count);
    result.n_iterations = iteration;
    front.log.note(fmt::format("Fit, step {}: rms {:.6g} at {} = {:.6g}", iteration, result.rms,
                               fmt::join(result.names, ", "), fmt::join(values_at(x), ", ")));
  };
  problem.most_iterations = given.fit.maximum_iterations;
  if (front.validate)
    return leave_best_run();

  const LeastSquares::Minimum minimum = minimise(front, problem);
  result.values = values_at(minimum.x);
  result.has_converged = minimum.has_converged;
  find_standard_errors(minimum);
  if (given.space.estimate || adapted)
    find_mesh_errors(front, minimum);
  parameters_for(result.values);
  leave_best_run();
}

void Fit::report(const FrontEnd &front, const Path &folder, Summary &summary) const
{
  std::string table = "name,value,standard_error,mesh_error\n";
  front.log.note(fmt::format("Fit to {} values in {} solves: rms {:.6g}{}", data.items.size(),
                             result.n_solves, result.rms,
                             result.reduced_chi_square ? fmt::format(", reduced chi-square {:.3g}",
                                                                     *result.reduced_chi_square)
                                                       : ""));
  for (std::size_t j = 0; j < result.names.size(); ++j) {
    const bool has_mesh_error = j < result.mesh_errors.size();
    table +=
        fmt::format("{},{},{},{}\n", result.names[j], result.values[j], result.standard_errors[j],
                    has_mesh_error ? fmt::format("{}", result.mesh_errors[j]) : "");
    front.log.note(fmt::format(
        "  {:<10} = {:<12.6g} +- {:<10.3g} {}correlations {:6.3f}", result.names[j],
        result.values[j], result.standard_errors[j],
        has_mesh_error ? fmt::format("mesh error {:<9.2g} ", result.mesh_errors[j]) : "",
        fmt::join(result.correlations[j], " ")));
  }
  std::for_each(warnings.begin(), warnings.end(), front.log.warn);
  front.comm.on_root([&] { write_file(folder / "fit.csv", table); });
  data.write_residuals(front.comm, folder, model);
  summary.fit = result;
  if (adapted && !adapted->shortfall.empty()) {
    summary.has_converged = false;
    summary.failure = adapted->shortfall;
  }
  if (!result.has_converged) {
    summary.has_converged = false;
    summary.failure =
        result.n_iterations == given.fit.maximum_iterations
            ? "Fit/Maximum iterations: the fit has not converged. Raise the limit, or start nearer."
            : "Fit/Unknowns: the fit has not converged, and no step lowers the residuals. Start "
              "elsewhere, give bounds, or lower Time/Tolerance.";
  }
}

} // namespace heatwave
