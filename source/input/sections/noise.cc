#include "input/sections/sections.h"

#include "base/text.h"

#include <heatwave/base/errors.h>

namespace heatwave {

void read_noise(Entries &entries, Parameters &parameters)
{
  using Type = NoiseSettings::Type;
  Parameters::Noise noise;
  entries.section("Noise");
  const int type =
      entries.choice<int>("Type", "none|modes|correlated|white",
                          "The noise W in space: the given Modes, a Matern field, or white noise.");
  noise.type = static_cast<Type>(type - 1);
  noise.strength = entries.number("Strength", "0.1", 0, 1e30, "The factor C of W.");
  const std::string modes = entries.text(
      "Modes", "", "The e_k in W = C sum of e_k(x) B_k(t), as in sin(pi*x); sin(2*pi*x).");
  noise.correlation_length =
      entries.number("Correlation length", "0.1", 1e-29, 1e29, "Of the Matern field.");
  noise.increments = entries.choice<NoiseSettings::Increments>(
      "Increments", "gaussian|uniform",
      "The distribution of the increments; both have the same variance.");
  noise.steps =
      entries.integer("Steps", "200", 1, 1e6, "The number of increments up to the end time.");
  noise.route = entries.choice<NoiseSettings::Route>(
      "Route", "auto|resolvent|load",
      "How paths are computed: by a convolution with each mode's resolvent, or with W as a load. "
      "auto takes the first for up to 64 modes.");
  noise.samples = entries.integer(
      "Samples", "1", 0, 1e8, "The number of paths. 0 gives the exact mean and variance alone.");
  noise.seed = entries.integer("Seed", "1", 0, 4294967295,
                               "The same seed gives the same paths on any number of ranks.");

  entries.without_effect(type == 0, {"Strength", "Increments", "Steps", "Route", "Samples", "Seed"},
                         "Noise/Type is none");
  entries.without_effect(noise.type != Type::modes, {"Modes"}, "Noise/Type is not modes");
  entries.without_effect(noise.type != Type::correlated, {"Correlation length"},
                         "Noise/Type is not correlated");
  entries.without_effect(type > 0 && noise.samples > 1 && parameters.output.probes.empty(),
                         {"Samples"}, "there are no Output/Probes to keep statistics at");
  if (type == 0)
    return;
  if (!parameters.output.peaks.empty())
    throw InputError(
        "Output/Peaks: a path is known at the output times only. Remove them, or the noise.");
  for (const std::string &mode : split(modes, ';'))
    if (noise.type == Type::modes && !mode.empty())
      noise.modes.push_back(parameters.field("Noise/Modes", mode));
  parameters.noise = std::move(noise);
}

} // namespace heatwave
