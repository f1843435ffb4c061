#include "input/sections/sections.h"

#include "base/text.h"
#include "input/constants.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>

namespace heatwave {
namespace {

std::map<std::string, std::string>
read_own_constants(const std::string &entry, const std::string &text, const Parameters &parameters)
{
  std::map<std::string, std::string> constants;
  for (const std::string &definition : split(replace_all(text, ";", ","), ',')) {
    const std::size_t equals = definition.find('=');
    if (equals == std::string::npos)
      throw InputError(
          fmt::format("{}: {} is no definition. Write name=value, with a decimal point.", entry,
                      quoted_excerpt(definition)));
    const std::string name(trim(definition.substr(0, equals)));
    require_constant(parameters, entry, name);
    if (!constants.emplace(name, trim(definition.substr(equals + 1))).second)
      throw InputError(fmt::format("{}: {} is there twice. Keep one.", entry, name));
  }
  return constants;
}

} // namespace

void read_data(Entries &entries, Parameters &parameters, InputFiles &files)
{
  std::vector<Parameters::Data> &sections = parameters.fit.sections;
  for (int number = 1; number <= last_data; ++number) {
    Parameters::Data data;
    data.number = number;
    data.section = fmt::format("Data {}", number);
    entries.section(data.section, true);
    const std::string path = entries.path("File", "",
                                          "A table of measurements for the fit, as it was saved. "
                                          "It is relative to the parameter file.");
    data.time = entries.text("Time", "column(1)",
                             "In column(k), the header's names and the constants, as in column(1) "
                             "/ 60. Rows before t = 0 "
                             "are the baseline: they are compared with the initial state.");
    data.value = entries.text("Value", "column(2)",
                              "The measured value, likewise. Rows without one are left out.");
    data.sigma = entries.text("Sigma", "", "Its standard deviation, likewise, which weighs it.");
    data.place = entries.text("Place", "",
                              "Where it was measured, likewise, as in 0.002, column(3). With none, "
                              "the one point of Output/Probes.");
    data.rows = entries.text("Rows", "all",
                             "What is true for the rows that count, as in t < 60. It may also use "
                             "t and the number row.");
    data.model = entries.text("Model", "u",
                              "What the value is compared with, as in gain*u + offset. It may use "
                              "the fields and peaks at "
                              "the place, the integrals, means and fluxes of Output, t, x, y, z, "
                              "the columns and the constants.");
    data.constants = read_own_constants(
        data.entry("Constants"),
        entries.text("Constants", "", "Those that differ in this experiment, as in Q=500."),
        parameters);
    if (path.empty()) {
      if (!entries.is_declaring() && !entries.is_untouched())
        throw InputError(data.entry("File") + ": the section has none. Name the measurements.");
      continue;
    }
    if (lower_case(data.rows) == "all")
      data.rows.clear();
    if (!sections.empty() && data.sigma.empty() != sections[0].sigma.empty())
      throw InputError(
          (data.sigma.empty() ? data : sections[0]).entry("Sigma") +
          ": another section has one, so the weights are unknown. Give all a Sigma, or none.");
    data.file = Path(path).filename().string();
    data.table = &files.table(data.entry("File"), path);
    sections.push_back(std::move(data));
  }
}

} // namespace heatwave
