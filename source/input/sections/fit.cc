#include "input/sections/sections.h"

#include "base/text.h"
#include "input/constants.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>

#include <cmath>

namespace heatwave {
namespace {

const std::string entry = "Fit/Unknowns";

Parameters::Fit::Unknown read_unknown(const std::string &text, const Parameters &parameters)
{
  const std::vector<std::string> parts = split(text, ':');
  if (parts.size() != 1 && parts.size() != 3)
    throw InputError(fmt::format("{}: {} is no unknown. Write name, or name: lowest : highest, "
                                 "with semicolons between unknowns.",
                                 entry, quoted_excerpt(text)));
  const std::string &name = parts[0];
  require_constant(parameters, entry, name);
  const double start = parameters.symbols.constants.at(name);
  Parameters::Fit::Unknown unknown{name, start, start > 0 ? 0 : -HUGE_VAL, HUGE_VAL,
                                   parts.size() == 3};
  const auto bound = [&](const std::string &side, double none) {
    return side.empty() || side == "inf" || side == "-inf"
               ? none
               : read_number(entry, side, parameters.symbols);
  };
  if (parts.size() == 3) {
    unknown.lower = bound(parts[1], -HUGE_VAL);
    unknown.upper = bound(parts[2], HUGE_VAL);
  }
  if (name == "alpha") {
    unknown.lower = std::max(unknown.lower, least_alpha);
    unknown.upper = std::min(unknown.upper, largest_alpha);
  }
  if (!(unknown.lower < unknown.upper && start >= unknown.lower && start <= unknown.upper))
    throw InputError(fmt::format(
        "{}: {} starts at {}, which is not between {} and {}. Change its value or its bounds.",
        entry, name, start, unknown.lower, unknown.upper));
  return unknown;
}

} // namespace

void read_fit(Entries &entries, Parameters &parameters, InputFiles &files)
{
  Parameters::Fit &fit = parameters.fit;
  entries.section("Fit", true);
  const std::string data =
      entries.path("Data", "",
                   "In place of the sections Data: a table with the columns of probes.csv or "
                   "integrals.csv, and optionally sigma. It is relative to the parameter file.");
  const std::string unknowns = entries.text(
      "Unknowns", "",
      "Alpha or Function constants, each with optional bounds, as in alpha; k; S: 0 : 1. They "
      "start from their given values. Without bounds, one that starts positive stays so, unless "
      "only Models use it.");
  fit.maximum_iterations =
      entries.integer("Maximum iterations", "50", 1, 1e4, "Of Levenberg and Marquardt's method.");
  const bool has_data = !data.empty() || !fit.sections.empty();
  const std::string origin = fit.sections.empty() ? "Fit/Data" : fit.sections[0].entry("File");
  entries.without_effect(!has_data, {"Maximum iterations"}, "there are no data");
  if (!data.empty() && !fit.sections.empty())
    throw InputError("Fit/Data: there is a section Data too. Make this file another such section.");
  if (has_data == unknowns.empty())
    throw InputError(has_data ? origin + ": it needs Fit/Unknowns. Name at least one."
                              : entry + ": they need Fit/Data or a section Data 1. Name a file.");
  if (!has_data)
    return;
  if (parameters.noise || parameters.study.refine != Parameters::Study::Refine::none ||
      !parameters.study.sweep.empty() || parameters.equation.alphas.size() > 1)
    throw InputError(origin +
                     ": a fit takes no noise, study, sweep or list of alphas. Remove those.");
  for (const std::string &text : split(unknowns, ';'))
    if (!text.empty()) {
      const Parameters::Fit::Unknown unknown = read_unknown(text, parameters);
      if (std::any_of(fit.unknowns.begin(), fit.unknowns.end(),
                      [&](const auto &other) { return other.name == unknown.name; }))
        throw InputError(fmt::format("{}: {} is there twice. Keep one.", entry, unknown.name));
      fit.unknowns.push_back(unknown);
    }
  if (fit.unknowns.empty())
    throw InputError(entry + ": it names none. Name at least one.");
  if (!data.empty())
    fit.data = &files.table("Fit/Data", data);
}

} // namespace heatwave
