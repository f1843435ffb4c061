#include "app/summary.h"

#include "base/memory.h"

#include <Trilinos_version.h>
#include <boost/version.hpp>
#include <fmt/core.h>
#include <nlohmann/json.hpp>

namespace heatwave::app {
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

} // namespace

std::string program_version()
{
  return "heatwave " HEATWAVE_VERSION;
}

void show_summary(const Summary &summary, const Parameters &parameters, double total_seconds,
                  Terminal &terminal)
{
  const Report &report = summary.report;
  terminal.line(fmt::format(
      "Solved: {} unknowns per slab, {} iteration{}, residual {:.1e}{}", summary.n_unknowns(),
      report.n_iterations, report.n_iterations == 1 ? "" : "s", report.residual,
      report.time_error ? fmt::format(", estimated time error {:.1e}", *report.time_error) : ""));
  if (!parameters.solver.tolerance && report.residual > 1e-10)
    terminal.line("The residual is above 1e-10 because rounding allows no less on this mesh.");
  if (const auto &errors = summary.errors)
    terminal.line(fmt::format("Error at t = {:g}: L2 {:.2e}, H1 {:.2e}, maximum {:.2e}",
                              parameters.times.back(), errors->l2, errors->h1, errors->max));
  terminal.line(fmt::format("Took {:.2f} s, of which {:.2f} s to solve. Results are in {}",
                            total_seconds, summary.solve_seconds, parameters.directory.string()));
}

void write_summary(const Communicator &comm, const Summary &summary, const Parameters &parameters,
                   double total_seconds)
{
  Json json = opening(summary.has_converged);
  if (!summary.failure.empty())
    json["failure"] = summary.failure;
  json.update({{"dimension", parameters.dimension},
               {"kernel", parameters.entries.text("Equation/Kernel")},
               {"alpha", parameters.alpha},
               {"end_time", parameters.end_time},
               {"cells", summary.n_cells},
               {"nodes", summary.n_nodes},
               {"basis_size", summary.report.basis_size},
               {"slabs", summary.report.n_slabs},
               {"unknowns", summary.n_unknowns()},
               {"iterations", summary.report.n_iterations},
               {"residual", summary.report.residual},
               {"seconds", {{"total", total_seconds}, {"solve", summary.solve_seconds}}}});
  if (parameters.noise)
    json["samples"] = parameters.noise->samples;
  if (summary.report.time_error)
    json["time_error_estimate"] = *summary.report.time_error;
  if (const auto &errors = summary.errors)
    json["errors"] = {{"l2", errors->l2}, {"h1", errors->h1}, {"max", errors->max}};
  write(comm, parameters.directory, json);
}

void write_sweep_summary(const Communicator &comm, const Path &directory,
                         const std::vector<Parameters> &runs, bool has_converged,
                         double total_seconds)
{
  Json json = opening(has_converged);
  for (const Parameters &run : runs)
    json["runs"].push_back(
        {{"alpha", run.alpha}, {"directory", run.directory.filename().string()}});
  json["seconds"]["total"] = total_seconds;
  write(comm, directory, json);
}

} // namespace heatwave::app
