#include "output/summary.h"

#include "base/memory.h"

#include <Trilinos_version.h>
#include <boost/version.hpp>
#include <fmt/core.h>
#include <nlohmann/json.hpp>

namespace heatwave {
namespace {

using Json = nlohmann::ordered_json;

Json opening(bool has_converged)
{
  return {{"format", 1},
          {"versions",
           {{"heatwave", HEATWAVE_VERSION},
            {"deal.II", HEATWAVE_DEAL_II_VERSION},
            {"Trilinos", TRILINOS_VERSION_STRING},
            {"Boost", BOOST_LIB_VERSION}}},
          {"converged", has_converged}};
}

void write(const Communicator &comm, const Path &directory, Json json)
{
  json["ranks"] = comm.size();
  json["peak_memory_mb"] = peak_memory(comm) / 1e6;
  comm.on_root([&] {
    write_file(directory / "summary.json",
               json.dump(2, ' ', false, Json::error_handler_t::replace) + '\n');
  });
}

std::string estimates(const Report &report)
{
  std::string text;
  if (report.time_error)
    text += fmt::format(", estimated time error {:.1e}", *report.time_error);
  if (report.space_error)
    text +=
        fmt::format(", {} {:.1e}",
                    report.space_error_is_bound ? "space error at most" : "estimated space error",
                    *report.space_error);
  return text;
}

Json values_as_json(const FittedValues &fit)
{
  Json json{{"names", fit.names},
            {"values", fit.values},
            {"standard_errors", fit.standard_errors},
            {"independent_errors", fit.independent_errors},
            {"mesh_errors", fit.mesh_errors},
            {"correlations", fit.correlations},
            {"rms", fit.rms},
            {"converged", fit.has_converged}};
  if (fit.reduced_chi_square)
    json["reduced_chi_square"] = *fit.reduced_chi_square;
  if (fit.aic)
    json["aic"] = *fit.aic;
  return json;
}

Json fit_as_json(const FitResult &fit)
{
  Json json = values_as_json(fit);
  json.update({{"iterations", fit.n_iterations}, {"solves", fit.n_solves}});
  for (const FitResult::Series &series : fit.series)
    json["data"].push_back({{"section", series.number},
                            {"file", series.file},
                            {"model", series.model},
                            {"name", series.name},
                            {"unit", series.unit},
                            {"time_unit", series.time_unit},
                            {"place_unit", series.place_unit},
                            {"rms", series.rms},
                            {"autocorrelation", series.autocorrelation}});
  if (fit.without_memory)
    json["without_memory"] = values_as_json(*fit.without_memory);
  return json;
}

} // namespace

std::string program_version()
{
  return "heatwave " HEATWAVE_VERSION;
}

void show_summary(const Summary &summary, const Parameters &parameters, double total_seconds,
                  const Log &log)
{
  const Report &report = summary.report;
  log.note(fmt::format("Solved: {} unknowns per slab, {} iteration{}, residual {:.1e}{}",
                       summary.n_unknowns(), report.n_iterations,
                       report.n_iterations == 1 ? "" : "s", report.residual, estimates(report)));
  if (!parameters.solver.tolerance && !report.time_error && report.residual > 1e-10)
    log.note("The residual is above 1e-10 because rounding allows no less on this mesh.");
  if (const auto &errors = summary.errors)
    log.note(fmt::format("Error at t = {:g}: L2 {:.2e}, H1 {:.2e}, maximum {:.2e}",
                         parameters.output.times.back(), errors->l2, errors->h1, errors->max));
  log.note(fmt::format("Took {:.2f} s, of which {:.2f} s to solve. Results are in {}",
                       total_seconds, summary.solve_seconds, parameters.output.directory.string()));
}

void write_summary(const Communicator &comm, const Path &file, const Summary &summary,
                   const Parameters &parameters, double total_seconds)
{
  Json json = opening(summary.has_converged);
  if (!summary.failure.empty())
    json["failure"] = summary.failure;
  json.update({{"problem", file.stem().string()},
               {"dimension", parameters.dimension},
               {"kernel", parameters.equation.memory.is_power ? "power" : "expression"},
               {"alpha", parameters.equation.alphas[0]},
               {"end_time", parameters.end_time},
               {"cells", summary.n_cells},
               {"nodes", summary.n_nodes},
               {"degree", summary.degree},
               {"viscosity", summary.viscosity},
               {"basis_size", summary.report.basis_size},
               {"slabs", summary.report.n_slabs},
               {"rejected_slabs", summary.report.n_rejected_slabs},
               {"restarts", summary.report.n_restarts},
               {"unknowns", summary.n_unknowns()},
               {"iterations", summary.report.n_iterations},
               {"residual", summary.report.residual},
               {"seconds", {{"total", total_seconds}, {"solve", summary.solve_seconds}}}});
  if (!parameters.further_fields.empty())
    json["further_fields"] = parameters.symbols.further_fields;
  for (const auto &peak : parameters.output.peaks)
    json["peaks"].push_back(peak.first);
  if (parameters.noise)
    json["samples"] = parameters.noise->samples;
  if (summary.report.time_error)
    json["time_error_estimate"] = *summary.report.time_error;
  if (summary.report.space_error)
    json.update({{"space_error_estimate", *summary.report.space_error},
                 {"space_error_is_bound", summary.report.space_error_is_bound}});
  if (const auto &errors = summary.errors)
    json["errors"] = {{"l2", errors->l2}, {"h1", errors->h1}, {"max", errors->max}};
  if (summary.fit)
    json["fit"] = fit_as_json(*summary.fit);
  write(comm, parameters.output.directory, json);
}

void write_sweep_summary(const Communicator &comm, const Path &directory,
                         const std::vector<const Parameters *> &runs,
                         const std::vector<std::string> &swept, bool has_converged,
                         double total_seconds)
{
  Json json = opening(has_converged);
  for (const Parameters *run : runs) {
    Json &entry =
        json["runs"].emplace_back(Json{{"alpha", run->equation.alphas[0]},
                                       {"directory", run->output.directory.filename().string()}});
    for (const std::string &name : swept)
      entry["constants"][name] = run->symbols.constants.at(name);
  }
  json["seconds"]["total"] = total_seconds;
  write(comm, directory, json);
}

} // namespace heatwave
