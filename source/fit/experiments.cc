#include "fit/experiments.h"

#include "adaptivity/estimate.h"
#include "base/times.h"
#include "input/constants.h"

#include <heatwave/base/errors.h>

#include <fmt/ranges.h>

#include <cmath>

namespace heatwave {
namespace {

/// Difference quotients need a model that is exact to the square of their step.
constexpr double trial_tolerance = 1e-6;

bool is_of_fit(const Entry &entry)
{
  return entry.section == "Fit" || entry.section.rfind("Data ", 0) == 0;
}

/// The texts in which a solve meets constants.
std::string texts_of_solve(dealii::ParameterHandler &handler)
{
  std::string texts = "alpha";
  for (const Entry &entry : declared_entries())
    if (!is_of_fit(entry) && !entry.is_path && entry.name != "Function constants")
      texts += '\n' + get_entry(handler, entry);
  return texts;
}

/// A trial's probes are the data's places, and messages should say so.
[[noreturn]] void rethrow_for_data(const InputError &error, const Parameters::Data &data)
{
  const std::string message = error.what(), entry = "Output/Probes";
  throw InputError(message.rfind(entry, 0) == 0 && !data.place.empty()
                       ? data.entry("Place") + message.substr(entry.size())
                       : message);
}

} // namespace

Values Experiments::Experiment::key(const Constants &unknowns) const
{
  Values values;
  for (const auto &[name, value] : unknowns)
    if (constants.count(name) > 0)
      values.push_back(value);
  return values;
}

Experiments::Experiments(dealii::ParameterHandler &handler, InputFiles &files,
                         const Parameters &given, const std::vector<Series> &series)
    : handler(handler), files(files), given(given), series(series)
{
  const std::string texts = texts_of_solve(handler);
  const std::set<std::string> of_solve = constants_behind(given, texts);
  std::map<std::map<std::string, std::string>, std::size_t> by_conditions;
  for (std::size_t k = 0; k < series.size(); ++k) {
    const Parameters::Data &data = series[k].data;
    std::map<std::string, std::string> conditions;
    std::copy_if(data.constants.begin(), data.constants.end(),
                 std::inserter(conditions, conditions.end()),
                 [&](const auto &constant) { return of_solve.count(constant.first) > 0; });
    const auto [entry, is_new] = by_conditions.emplace(conditions, experiments.size());
    Experiment &experiment = is_new ? experiments.emplace_back() : experiments[entry->second];
    experiment.series.push_back(k);
    experiment.constants.merge(
        series[k].constants_in(fmt::format("{}\n{}\n{}", texts, data.time, data.place)));
  }
  // The first is set up last, and so its end time stays in the handler.
  for (auto experiment = experiments.rbegin(); experiment != experiments.rend(); ++experiment) {
    const Setup setup = set_up(*experiment, {});
    for (const auto &[k, schedule] : setup.schedules)
      series[k].arguments(schedule, setup.parameters);
    check_without_mesh(setup.parameters);
  }
}

bool Experiments::needs_solve(const std::string &unknown) const
{
  return std::any_of(experiments.begin(), experiments.end(), [&](const Experiment &experiment) {
    return experiment.constants.count(unknown) > 0;
  });
}

Experiments::Setup Experiments::set_up(const Experiment &experiment, const Constants &unknowns)
{
  std::map<std::size_t, Series::Schedule> schedules;
  Values times;
  std::vector<Coordinates> places;
  for (const std::size_t k : experiment.series) {
    const Series::Schedule &schedule = schedules[k] = series[k].schedule(unknowns);
    for (const double t : schedule.times)
      times.push_back(std::max(t, 0.));
    places.insert(places.end(), schedule.places.begin(), schedule.places.end());
  }
  const Series &first = series[experiment.series[0]];
  const double last = max_abs(times);
  if (last == 0 && !given.fit.data)
    throw InputError(first.data.entry("Time") + ": no row comes after t = 0. Check its formula.");
  if (given.fit.finds_end_time && last > 0)
    set_entry(handler, declared_entry("End time"),
              fmt::format("{}", given.output.has_times ? std::max(last, given.output.times.back())
                                                       : last));
  set_constants(handler, given, first.constants(unknowns));

  Parameters trial(handler, files);
  for (const auto &[k, schedule] : schedules)
    for (std::size_t r = 0; r < schedule.times.size(); ++r)
      if (is_earlier(trial.end_time, schedule.times[r]))
        series[k].data.table->reject(
            series[k].rows[r],
            fmt::format("the time {} is after the End time, {}. Leave that out, or remove the row.",
                        schedule.times[r], trial.end_time));
  for (double &t : times)
    t = std::min(t, trial.end_time);
  sort_unique(trial.output.times = times);
  sort_unique(trial.output.probes = places);
  trial.output.line.clear();
  trial.output.field_format = Parameters::Output::FieldFormat::none;
  trial.reference.type = Parameters::Reference::Type::none;
  if (const std::optional<Adapted> &adapted = experiment.adapted) {
    trial.mesh.refinement = adapted->refinement;
    trial.mesh.degree = adapted->degree;
    adapted->apply_to(trial.space, trial.time);
  }
  return {std::move(trial), std::move(schedules)};
}

void Experiments::validate(const FrontEnd &front)
{
  for (const Experiment &experiment : experiments) {
    Setup setup = set_up(experiment, {});
    const auto check = [&] {
      Summary summary;
      solve_parameters({front.comm, {}, true, false, {}, {}, front.shared}, setup.parameters,
                       summary);
    };
    try {
      check();
    } catch (const InputError &) {
      // Find the series that is at fault.
      for (const auto &[k, schedule] : setup.schedules)
        try {
          sort_unique(setup.parameters.output.probes = schedule.places);
          check();
        } catch (const InputError &error) {
          rethrow_for_data(error, series[k].data);
        }
      throw;
    }
  }
}

Experiments::Solved Experiments::solve(FrontEnd front, const Experiment &experiment,
                                       const Constants &unknowns, const Solved *nearby)
{
  if (experiment.shared)
    front.shared = experiment.shared.get();
  auto [parameters, schedules] = set_up(experiment, unknowns);
  const double asked = parameters.time.tolerance;
  parameters.time.tolerance = std::min(asked, trial_tolerance);
  ++(nearby ? n_nearby_solves : n_solves);
  const Trial trial = solve_trial(front, parameters, nearby ? &nearby->slabs : nullptr);
  if (trial.time_error > asked)
    throw ConvergenceError(trial.shortfall);
  Solved solved{{}, trial.slabs};
  for (const auto &[k, schedule] : schedules)
    series[k].add_readings(solved.samples[k] = series[k].arguments(schedule, parameters), schedule,
                           parameters, trial.readings);
  return solved;
}

Experiments::Samples Experiments::sample(const FrontEnd &front, const Constants &unknowns,
                                         const Constants *centre)
{
  Samples samples(series.size());
  for (Experiment &experiment : experiments) {
    std::map<Values, Solved> &solved = experiment.solved;
    const Values key = experiment.key(unknowns);
    if (solved.count(key) == 0) {
      const auto nearby = centre ? solved.find(experiment.key(*centre)) : solved.end();
      solved.emplace(key, solve(front, experiment, unknowns,
                                nearby == solved.end() ? nullptr : &nearby->second));
    }
    for (const auto &[k, arguments] : solved.at(key).samples)
      samples[k] = arguments;
  }
  return samples;
}

std::optional<Experiments::Improved> Experiments::sample_improved(const FrontEnd &front,
                                                                  const Constants &unknowns)
{
  Improved improved{sample(front, unknowns)};
  for (const Experiment &experiment : experiments) {
    const Setup setup = set_up(experiment, unknowns);
    SpaceError error;
    with_meshed_problem(front, setup.parameters, [&](const MeshedProblem::Pointer &mesh) {
      const Viewing viewing = Viewing::of_outputs(mesh->output_times, mesh->end_time);
      error = estimate_space_error(
          mesh, mesh->solve(mesh->space, mesh->time.tolerance, viewing, nullptr), true);
    });
    std::vector<Values> &changes = error.changes;
    if (changes.empty())
      return std::nullopt;
    if (setup.parameters.output.times[0] == 0)
      changes.insert(changes.begin(), Values(changes[0].size()));
    for (Values &row : changes)
      std::replace_if(
          row.begin(), row.end(), [](double x) { return !std::isfinite(x); }, 0.);
    for (const auto &[k, schedule] : setup.schedules)
      series[k].add_readings(improved.samples[k], schedule, setup.parameters, changes);
    improved.is_bound |= error.is_bound;
  }
  return improved;
}

bool Experiments::adapt_meshes(const FrontEnd &front, const Constants &unknowns, double tolerance)
{
  bool has_changed = false;
  for (Experiment &experiment : experiments) {
    Parameters trial = set_up(experiment, unknowns).parameters;
    trial.space.tolerance = tolerance;
    trial.space.viscosity = given.space.viscosity;
    const std::optional<Adapted> before = experiment.adapted;
    with_meshed_problem(front, trial, [&](const MeshedProblem::Pointer &mesh) {
      experiment.adapted = adapt(mesh, front.log);
    });
    if (before && before->refinement.is_same_as(experiment.adapted->refinement) &&
        before->degree == experiment.adapted->degree)
      continue;
    has_changed = true;
    experiment.solved.clear();
    if (experiments.size() > 1)
      experiment.shared = std::make_shared<SharedWork>();
  }
  return has_changed;
}

std::string Experiments::shortfall() const
{
  for (const Experiment &experiment : experiments)
    if (experiment.adapted && !experiment.adapted->shortfall.empty())
      return experiment.adapted->shortfall;
  return {};
}

void Experiments::leave_run(const Constants &unknowns)
{
  const Parameters::Output output = set_up(experiments[0], unknowns).parameters.output;
  const auto fill_in = [this](const char *path, const std::string &text) {
    if (get_entry(handler, declared_entry(path)).empty())
      set_entry(handler, declared_entry(path), text);
  };
  constexpr std::size_t most_listed = 2000;
  fill_in("Output/Times", fmt::format("{}", fmt::join(some_of(output.times, most_listed), ", ")));
  std::vector<std::string> points;
  points.reserve(output.probes.size());
  for (const Coordinates &x : output.probes)
    points.push_back(fmt::format("{}", fmt::join(x.begin(), x.begin() + given.dimension, ", ")));
  fill_in("Output/Probes", fmt::format("{}", fmt::join(points, "; ")));
  for (const Entry &entry : declared_entries())
    if (is_of_fit(entry))
      set_entry(handler, entry, entry.default_value);
}

} // namespace heatwave
