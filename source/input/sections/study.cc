#include "input/sections/sections.h"

#include "input/constants.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>

namespace heatwave {
namespace {

void read_sweep(Entries &entries, Parameters &parameters)
{
  constexpr std::size_t most_runs = 10000;
  const std::string text = entries.text(
      "Sweep", "",
      "Constants and their values, as in k: 1, 2, 5; tau: 0.1 : 0.1 : 1. Every combination runs "
      "into a subfolder run_<number>, and sweep.csv joins their tables.");
  const std::string entry = entries.last().path();
  auto &sweep = parameters.study.sweep;
  std::size_t count = parameters.equation.alphas.size();
  for (const auto &[name, list] :
       read_labelled(entry, text, "names no constant. Write name: values, as in k: 1, 2, 5.")) {
    require_constant(parameters, entry, name);
    if ((name == "alpha" && parameters.equation.alphas.size() > 1) ||
        std::any_of(sweep.begin(), sweep.end(),
                    [&n = name](const auto &axis) { return axis.first == n; }))
      throw InputError(fmt::format("{}: {} has two lists of values. Keep one.", entry, name));
    count *= sweep.emplace_back(name, read_numbers(entry, list, parameters.symbols, most_runs))
                 .second.size();
    if (count == 0 || count > most_runs)
      throw InputError(
          fmt::format("{}: it asks for {} runs. Ask for 1 to {}.", entry, count, most_runs));
  }
}

} // namespace

void read_study(Entries &entries, Parameters &parameters)
{
  using Refine = Parameters::Study::Refine;
  Parameters::Study &study = parameters.study;
  entries.section("Study");
  study.refine = entries.choice<Refine>("Refine", "none|space|adaptive|time|degree",
                                        "What each cycle of a convergence study refines: all "
                                        "cells, the worst cells, time, or the degree.");
  study.n_cycles = entries.integer("Cycles", "4", 1, 100, "The number of solves in a study.");
  study.refined_fraction = entries.number(
      "Refined fraction", "0.8", 0.01, 1,
      "For adaptive: the share of the squared error estimate that the refined cells hold.");
  entries.without_effect(study.refine == Refine::none, {"Cycles"}, "Study/Refine is none");
  entries.without_effect(study.refine != Refine::adaptive, {"Refined fraction"},
                         "Study/Refine is not adaptive");

  read_sweep(entries, parameters);

  parameters.mesh.is_adapted = study.refine == Refine::adaptive;
  if (study.refine == Refine::none)
    return;
  if (parameters.space.tolerance)
    throw InputError("Study/Refine: a study makes its own meshes, and so would Space/Tolerance. "
                     "Keep one of them.");
  if (parameters.noise)
    throw InputError(
        "Study/Refine: a study needs Noise/Type = none, since a path changes with the mesh.");
  if (parameters.reference.type == Parameters::Reference::Type::none && study.n_cycles < 2)
    throw InputError("Study/Cycles: without a reference a study needs at least 2.");
}

} // namespace heatwave
