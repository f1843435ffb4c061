#include "app/parameters.h"

#include "base/text.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>

#include <algorithm>

namespace heatwave::app {
namespace {

constexpr std::size_t most_times = 100'000, most_probes = 100'000;

class ExpressionKernel : public Kernel {
public:
  explicit ExpressionKernel(Expression expression) : expression(std::move(expression)) {}

  double value(double t) const override { return expression({}, t); }

private:
  Expression expression;
};

} // namespace

Parameters::Parameters(Resolved resolved)
    : entries(std::move(resolved)), dimension(static_cast<int>(entries.integer("Dimension"))),
      end_time(entries.number("End time")), alpha(entries.number("Equation/Alpha")),
      constants(read_constants("Equation/Function constants",
                               entries.text("Equation/Function constants"), alpha)),
      n_refinements(!entries.is_default("Mesh/Global refinements")
                        ? entries.integer("Mesh/Global refinements")
                    : entries.is_default("Mesh/File") ? 4
                                                      : 0),
      reference(entries.choice<Reference>("Reference/Type")),
      study(entries.choice<Study>("Study/Refine")), directory(entries.text("Output/Directory")),
      field_format(entries.choice<FieldFormat>("Output/Field format"))
{
  read_kernel();
  read_settings();
  read_noise();
  read_reference();
  read_output();
}

std::set<std::string> Parameters::coordinates() const
{
  const std::array<std::string, 3> names{"x", "y", "z"};
  return {names.begin(), names.begin() + dimension};
}

Expression Parameters::field(const std::string &entry, const std::string &text,
                             bool with_time) const
{
  std::set<std::string> variables = coordinates();
  variables.insert({"material", "t"});
  Expression expression(entry, text, constants, variables);
  if (expression.uses("t") && !with_time)
    throw InputError(entry + ": it may not depend on t; only the source and boundary values may.");
  return expression;
}

std::vector<BoundaryValue> Parameters::boundary_values(const std::string &entry,
                                                       bool with_time) const
{
  std::vector<BoundaryValue> values;
  for (const std::string &item : split(entries.text(entry), ';')) {
    if (item.empty())
      continue;
    const std::size_t colon = item.find(':');
    if (colon == std::string::npos || colon == 0)
      throw InputError(fmt::format("{}: {} names no boundary. Write id: value, as in all: 0.",
                                   entry, quoted_excerpt(item)));
    values.push_back({split(item.substr(0, colon), ','),
                      field(entry, std::string(trim(item.substr(colon + 1))), with_time)});
  }
  return values;
}

void Parameters::read_kernel()
{
  const std::string entry = "Equation/Kernel expression";
  if (!entries.is_default("Equation/Kernel"))
    kernel = std::make_shared<ExpressionKernel>(
        Expression(entry, entries.text(entry), constants, {"t"}));
  else if (entries.is_default(entry))
    kernel = std::make_shared<PowerKernel>(alpha);
  else
    throw InputError(entry + ": it needs Kernel = expression. Set that, or remove it.");
}

void Parameters::read_settings()
{
  space = {entries.integer("Space/Degree"), !entries.is_default("Space/Mass matrix")};
  time = {entries.choice<Formulation>("Time/Formulation"),
          entries.integer("Time/Basis size"),
          entries.integer("Time/Slabs"),
          entries.integer("Time/Graded layers"),
          entries.number("Time/Tolerance"),
          entries.integer("Time/Maximum slabs")};
  solver.method = entries.choice<SolverSettings::Method>("Solver/Method");
  solver.preconditioner = entries.choice<SolverSettings::Preconditioner>("Solver/Preconditioner");
  solver.initial_guess = entries.choice<SolverSettings::InitialGuess>("Solver/Initial guess");
  solver.maximum_iterations = entries.integer("Solver/Maximum iterations");
  if (!entries.is_default("Solver/Tolerance"))
    solver.tolerance = entries.number("Solver/Tolerance");
}

void Parameters::read_noise()
{
  if (entries.is_default("Noise/Type"))
    return;
  if (study != Study::none)
    throw InputError(
        "Study/Refine: a study needs Noise/Type = none, since a path changes with the mesh.");
  noise = {static_cast<NoiseSettings::Type>(entries.choice<int>("Noise/Type") - 1),
           entries.number("Noise/Strength"),
           entries.number("Noise/Correlation length"),
           entries.choice<NoiseSettings::Increments>("Noise/Increments"),
           entries.choice<NoiseSettings::Route>("Noise/Route"),
           entries.integer("Noise/Steps"),
           entries.integer("Noise/Samples"),
           entries.integer("Noise/Seed")};
}

void Parameters::read_reference()
{
  if (reference == Reference::expression) {
    std::set<std::string> variables = coordinates();
    variables.insert("t");
    reference_expression.emplace("Reference/Expression", entries.text("Reference/Expression"),
                                 constants, variables);
  }
  if (reference == Reference::gaussian && !entries.is_default("Equation/Kernel"))
    throw InputError(
        "Reference/Type: gaussian is the solution for Kernel = power. Use expression or none.");
  if (study != Study::none && reference == Reference::none && entries.integer("Study/Cycles") < 2)
    throw InputError("Study/Cycles: without a reference a study needs at least 2.");
}

std::vector<Coordinates> Parameters::read_points(const std::string &entry) const
{
  std::vector<Coordinates> points;
  for (const std::string &item : split(entries.text(entry), ';')) {
    std::vector<std::string> parts = split(item, ',');
    if (parts.size() == 1 && dimension > 1 && item.front() == '(' && item.back() == ')')
      parts = split(item.substr(1, item.size() - 2), ',');
    if (parts.empty())
      continue;
    if (parts.size() != static_cast<std::size_t>(dimension))
      throw InputError(
          fmt::format("{}: {} is not a point in {}D. Put commas between coordinates and "
                      "semicolons between points, and write decimals with a point.",
                      entry, quoted_excerpt(item), dimension));
    if (points.size() == most_probes)
      throw InputError(entry +
                       ": there are more than the limit of 100,000 points. Use the fields.");
    Coordinates &point = points.emplace_back();
    for (std::size_t d = 0; d < parts.size(); ++d)
      point.at(d) = evaluate(entry, parts[d], constants);
  }
  return points;
}

void Parameters::read_output()
{
  if (directory.empty())
    throw InputError("Output/Directory: it is empty. Name a directory.");
  times = read_numbers("Output/Times", entries.text("Output/Times"), constants, most_times);
  if (times.empty())
    times = {end_time};
  for (double &t : times)
    if (std::abs(t - end_time) < 1e-13 * end_time)
      t = end_time;
  std::sort(times.begin(), times.end());
  times.erase(std::unique(times.begin(), times.end()), times.end());

  probes = read_points("Output/Probes");
  const std::vector<Coordinates> ends = read_points("Output/Line");
  if (ends.empty())
    return;
  if (ends.size() != 2 || ends[0] == ends[1])
    throw InputError("Output/Line: give two different points, with a semicolon between them.");
  line.resize(entries.integer("Output/Line points"));
  const auto last = static_cast<double>(line.size() - 1);
  for (std::size_t k = 0; k < line.size(); ++k)
    for (std::size_t d = 0; d < 3; ++d)
      line[k].at(d) = (ends[0].at(d) * (last - static_cast<double>(k)) +
                       ends[1].at(d) * static_cast<double>(k)) /
                      last;
}

std::vector<std::string> Parameters::idle_entries() const
{
  using Type = NoiseSettings::Type;

  struct Rule {
    bool applies;
    std::vector<std::string> entries;
    const char *reason;
  };

  const bool has_file = !entries.is_default("Mesh/File");
  const bool uses_alpha =
      std::any_of(entries.values.begin(), entries.values.end(), [](const auto &entry) {
        return entry.first != "Output/Directory" && entry.second.find("alpha") != std::string::npos;
      });
  const std::vector<Rule> rules{
      {!entries.is_default("Equation/Kernel") && !uses_alpha,
       {"Equation/Alpha"},
       "the kernel is an expression"},
      {has_file, {"Mesh/Generator", "Mesh/Arguments"}, "Mesh/File is set"},
      {!has_file, {"Mesh/Format"}, "there is no Mesh/File"},
      {time.basis_size > 0 && !noise,
       {"Time/Tolerance", "Time/Maximum slabs"},
       "Basis size is not 0"},
      {solver.method == SolverSettings::Method::direct,
       {"Solver/Preconditioner"},
       "Method is direct"},
      {!noise,
       {"Noise/Strength", "Noise/Increments", "Noise/Steps", "Noise/Route", "Noise/Samples",
        "Noise/Seed"},
       "Noise/Type is none"},
      {!noise || noise->type != Type::modes, {"Noise/Modes"}, "Noise/Type is not modes"},
      {!noise || noise->type != Type::correlated,
       {"Noise/Correlation length"},
       "Noise/Type is not correlated"},
      {noise && noise->samples > 1 && probes.empty(),
       {"Noise/Samples"},
       "there are no Output/Probes to keep statistics at"},
      {reference != Reference::gaussian, {"Reference/Sigma"}, "Reference/Type is not gaussian"},
      {reference != Reference::expression,
       {"Reference/Expression"},
       "Reference/Type is not expression"},
      {study == Study::none, {"Study/Cycles"}, "Study/Refine is none"},
      {study != Study::adaptive, {"Study/Refined fraction"}, "Study/Refine is not adaptive"},
      {line.empty(), {"Output/Line points"}, "there is no Output/Line"},
      {noise || study != Study::none,
       {"Checkpoint/Interval", "Checkpoint/At end"},
       "studies and noise have no checkpoints"}};
  std::vector<std::string> messages;
  for (const Rule &rule : rules)
    for (const std::string &entry : rule.entries)
      if (rule.applies && !entries.is_default(entry))
        messages.push_back(fmt::format("{} has no effect, because {}.", entry, rule.reason));
  return messages;
}

std::vector<Parameters> runs_of(const Resolved &entries)
{
  const std::vector<std::string> alphas = split(entries.text("Equation/Alpha"), ',');
  std::vector<Parameters> runs;
  for (const std::string &alpha : alphas) {
    if (std::count(alphas.begin(), alphas.end(), alpha) > 1)
      throw InputError(fmt::format("Equation/Alpha: {} is in the list twice. Keep one.", alpha));
    Resolved single = entries;
    single.values["Equation/Alpha"] = alpha;
    if (std::string &directory = single.values["Output/Directory"];
        alphas.size() > 1 && !directory.empty())
      directory = (Path(directory) / fmt::format("alpha_{}", alpha)).string();
    runs.emplace_back(std::move(single));
  }
  return runs;
}

} // namespace heatwave::app
