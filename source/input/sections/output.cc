#include "input/sections/sections.h"

#include "base/text.h"
#include "base/times.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>

namespace heatwave {
namespace {

Values read_times(const std::string &text, const Parameters &parameters)
{
  const double end_time = parameters.end_time;
  Values times = read_numbers("Output/Times", text, parameters.symbols, 100'000);
  if (times.empty())
    times = {end_time};
  for (double &t : times)
    if (same_time(t, end_time))
      t = end_time;
  sort_unique(times);
  return times;
}

std::vector<Coordinates> points_on_line(const std::vector<Coordinates> &ends, std::size_t count)
{
  if (ends.empty())
    return {};
  if (ends.size() != 2 || ends[0] == ends[1])
    throw InputError("Output/Line: give two different points, with a semicolon between them.");
  std::vector<Coordinates> line(count);
  const auto last = static_cast<double>(count - 1);
  for (std::size_t k = 0; k < count; ++k)
    for (std::size_t d = 0; d < 3; ++d)
      line[k].at(d) = (ends[0].at(d) * (last - static_cast<double>(k)) +
                       ends[1].at(d) * static_cast<double>(k)) /
                      last;
  return line;
}

/// As in "outlet", or "v: outlet" for a further field.
Parameters::Output::Flux read_flux(const std::string &text, const Symbols &symbols)
{
  const std::vector<std::string> &fields = symbols.further_fields;
  const std::size_t colon = text.find(':');
  const std::string label(trim(text.substr(0, colon)));
  const auto named = std::find(fields.begin(), fields.end(), label);
  const bool is_further = colon != std::string::npos && named != fields.end();
  const std::string boundary(is_further || (colon != std::string::npos && label == "u")
                                 ? trim(text.substr(colon + 1))
                                 : text);
  return {is_further ? static_cast<std::size_t>(named - fields.begin()) + 1 : 0, boundary,
          (is_further ? "flux_" + label : "flux") + as_identifier("_" + boundary)};
}

} // namespace

void read_output(Entries &entries, Parameters &parameters)
{
  Parameters::Output &output = parameters.output;
  const auto points = [&](const char *name, const char *documentation) {
    const std::string text = entries.text(name, "", documentation);
    return read_points(entries.last().path(), text, parameters.symbols, parameters.dimension);
  };
  entries.section("Output");
  output.directory =
      entries.path("Directory", "output", "Where results go, relative to the working directory.");
  entries.last().may_change_on_resume = true;
  if (output.directory.empty())
    throw InputError("Output/Directory: it is empty. Name a directory.");
  for (const Path stored : parameters.symbols.stored_paths)
    if (std::error_code ignored;
        std::filesystem::equivalent(stored, output.directory, ignored) ||
        std::filesystem::equivalent(stored.parent_path(), output.directory, ignored))
      entries.warnings.emplace_back(
          "Output/Directory: the run replaces the result that Equation/Tables reads, so a rerun "
          "goes on from its own end.");
  const std::string times = entries.text(
      "Times", "",
      "Up to 100,000 times, as a list or as start : step : end. With none, the end time.");
  output.times = read_times(times, parameters);
  output.has_times = !times.empty();
  if (times.find(':') != std::string::npos && output.times.back() < parameters.end_time)
    entries.warnings.push_back(
        fmt::format("Output/Times ends at {:g}, so there is no output at the end time, {:g}. Add "
                    "it to the list, or change the step.",
                    output.times.back(), parameters.end_time));
  entries.last().may_change_on_resume = true;
  output.probes = points("Probes", "Up to 100,000 points for probes.csv, as in 0, 0; 1.5, 0.");
  const auto ends =
      points("Line", "The two end points of a section for line.csv, as in -1, 0; 1, 0.");
  output.line = points_on_line(
      ends,
      entries.integer("Line points", "401", 2, 1e6,
                      "The number of points on the line. Those outside the mesh are left out."));
  entries.without_effect(ends.empty(), {"Line points"}, "there is no Output/Line");
  output.field_format = entries.choice<Parameters::Output::FieldFormat>(
      "Field format", "vtu|hdf5|none", "The format of the fields for ParaView.");
}

std::vector<std::string> Parameters::Output::integral_names() const
{
  std::vector<std::string> names;
  for (const auto *list : {&integrals, &means})
    for (const auto &item : *list)
      names.push_back(item.first);
  for (const Flux &flux : fluxes)
    names.push_back(flux.column);
  return names;
}

std::size_t Parameters::Output::first_reading(std::size_t field, std::size_t n_probes) const
{
  const std::size_t n_earlier_fluxes = std::count_if(
      fluxes.begin(), fluxes.end(), [&](const Flux &flux) { return flux.field < field; });
  return field == 0 ? 0 : field * n_probes + integrals.size() + means.size() + n_earlier_fluxes;
}

const Parameters::Output::Flux *Parameters::Output::flux_in(std::size_t column) const
{
  const std::size_t first = integrals.size() + means.size();
  return column < first ? nullptr : &fluxes[column - first];
}

std::size_t Parameters::Output::reading_of(std::size_t column, std::size_t n_probes) const
{
  const Flux *flux = flux_in(column);
  return column + n_probes * (flux ? flux->field + 1 : 1);
}

void read_integrals(Entries &entries, Parameters &parameters)
{
  Parameters::Output &output = parameters.output;
  const auto check_names = [&] {
    const std::vector<std::string> names = output.integral_names(),
                                   &fields = parameters.symbols.further_fields;
    for (const std::string &name : names)
      if (!is_name(name) || name == "time" || std::count(fields.begin(), fields.end(), name) > 0 ||
          std::count(names.begin(), names.end(), name) > 1)
        throw InputError(fmt::format(
            "{}: the column {} is there twice, or is no name. Use other letters, digits and _.",
            entries.last().path(), quoted_excerpt(name)));
  };
  const auto read = [&](auto &list, const char *name, const char *documentation) {
    const std::string text = entries.text(name, "", documentation), entry = entries.last().path();
    for (const auto &[label, expression] :
         read_labelled(entry, text, "has no name. Write name: expression."))
      list.emplace_back(label, parameters.field(entry, expression, Depends::on_solution));
    check_names();
  };
  entries.section("Output");
  read(output.integrals, "Integrals",
       "Integrals over the body for integrals.csv, as in heat: 4e6*u; burnt: u > 317. They may use "
       "x, y, z, material, t and the fields.");
  read(output.means, "Means",
       "Means of u for integrals.csv, each over the region where an expression is true, as in "
       "spot: x < 0.001.");
  const std::string fluxes = entries.text(
      "Fluxes", "",
      "Boundaries, as in 0, outlet; for a further field v, as in v: outlet. "
      "integrals.csv gets the rate at which heat enters through each, memory included.");
  for (const std::string &item : split(replace_all(fluxes, ";", ","), ','))
    output.fluxes.push_back(read_flux(item, parameters.symbols));
  std::stable_sort(output.fluxes.begin(), output.fluxes.end(),
                   [](const auto &a, const auto &b) { return a.field < b.field; });
  check_names();
  read(output.peaks, "Peaks",
       "The largest value so far of each expression, over all times, as in hottest: u; coldest: "
       "-u. Each is a column "
       "beside the probes and the line, and a field. The time tolerance then holds at all times.");
  std::vector<std::string> names = output.integral_names();
  for (const auto &peak : output.peaks) {
    require_free_name(entries.last().path(), peak.first, parameters.symbols);
    if (std::count(names.begin(), names.end(), peak.first) > 0)
      throw InputError(fmt::format("{}: the name {} is there twice. Choose another.",
                                   entries.last().path(), peak.first));
    names.push_back(peak.first);
  }
  entries.without_effect(output.probes.empty() && output.line.empty() &&
                             output.field_format == Parameters::Output::FieldFormat::none,
                         {"Peaks"}, "there are no probes, no line and no fields");
}

} // namespace heatwave
