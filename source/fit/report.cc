#include "fit/report.h"

#include "base/text.h"
#include "fit/named_columns.h"
#include "output/table.h"

#include <fmt/ranges.h>

#include <cmath>

namespace heatwave {
namespace {

struct Rows {
  std::vector<std::string> columns;
  std::vector<Table::Row> rows;
};

/// The table of Fit/Data, with the model and the residual after it for each measured column.
Rows beside_named_columns(const Parameters &given, const std::vector<Series> &series,
                          const Estimate &estimate)
{
  Rows table{column_names(given), {}};
  for (const Values &row : given.fit.data->rows)
    table.rows.emplace_back(row.begin(), row.end())
        .resize(table.columns.size() + 2 * series.size());
  auto residual = estimate.minimum.residuals.begin();
  for (const Series &one : series) {
    for (std::size_t k = 0; k < one.rows.size(); ++k) {
      const double excess = *residual++ * one.sigmas[k];
      table.rows[one.rows[k]][table.columns.size()] = one.values[k] + excess;
      table.rows[one.rows[k]][table.columns.size() + 1] = -excess;
    }
    const std::string prefix = one.data.model == "value" ? "" : one.data.model + "_";
    table.columns.insert(table.columns.end(), {prefix + "model", prefix + "residual"});
  }
  return table;
}

/// The rows that count, section after section.
Rows of_sections(const Parameters &given, const std::vector<Series> &series,
                 const Estimate &estimate)
{
  const bool has_sigma = !series[0].data.sigma.empty();
  Rows table{{"data", "time", "x", "y", "z"}, {}};
  table.columns.resize(2 + given.dimension);
  table.columns.insert(table.columns.end(), {"value", "model", "residual"});
  if (has_sigma)
    table.columns.emplace_back("sigma");
  auto residual = estimate.minimum.residuals.begin();
  for (const Series &one : series) {
    const Series::Schedule schedule = one.schedule(estimate.values);
    for (std::size_t k = 0; k < one.rows.size(); ++k) {
      Table::Row &row = table.rows.emplace_back(Table::Row{one.data.number, schedule.times[k]});
      for (int d = 0; d < given.dimension; ++d)
        row.emplace_back(schedule.places.empty() ? NAN : schedule.places[k].at(d));
      const double excess = *residual++ * one.sigmas[k];
      row.insert(row.end(), {one.values[k], one.values[k] + excess, -excess});
      if (has_sigma)
        row.emplace_back(one.sigmas[k]);
    }
  }
  return table;
}

void log_values(const FittedValues &fit, const Log &log)
{
  for (std::size_t j = 0; j < fit.names.size(); ++j) {
    // Enough digits to show the error, as for a late arrival time.
    const double resolved = std::log10(std::abs(fit.values[j]) / fit.standard_errors[j]) + 3;
    log.note(fmt::format(
        "  {:<10} = {:<12.{}g} +- {:<10.3g} {}correlations {:6.3f}", fit.names[j], fit.values[j],
        resolved > 6 ? static_cast<int>(std::min(resolved, 10.)) : 6, fit.standard_errors[j],
        j < fit.mesh_errors.size() ? fmt::format("mesh error {:<9.2g} ", fit.mesh_errors[j]) : "",
        fmt::join(fit.correlations[j], " ")));
  }
}

std::string misfit(const FittedValues &fit)
{
  return fmt::format("rms {:.6g}", fit.rms) +
         (fit.reduced_chi_square
              ? fmt::format(", reduced chi-square {:.3g}", *fit.reduced_chi_square)
              : "");
}

} // namespace

FitResult::Series describe(const Series &series, const Scatter &scatter)
{
  const Parameters::Data &data = series.data;
  const DataTable::Heading value = series.heading_of(data.value);
  return {scatter,
          data.number,
          data.file,
          data.model,
          value.name,
          value.unit,
          series.heading_of(data.time).unit,
          data.place.empty() ? "" : series.heading_of(split(data.place, ',')[0]).unit};
}

void log_fit(const FitResult &result, std::size_t n_values, const Log &log)
{
  log.note(
      fmt::format("Fit to {} values in {} solves: {}", n_values, result.n_solves, misfit(result)));
  log_values(result, log);
  if (!result.without_memory)
    return;
  const FittedValues &other = *result.without_memory;
  log.note("Without memory, at alpha = 1: " + misfit(other));
  log_values(other, log);
  // The customary scale of Burnham and Anderson.
  constexpr double equal = 2, decisive = 10;
  const double difference = *other.aic - *result.aic;
  log.note(fmt::format("AIC {:.1f} with alpha free and {:.1f} at 1: {}", *result.aic, *other.aic,
                       difference <= equal      ? "the data do not need memory."
                       : !other.has_converged   ? "but the fit at 1 has not converged."
                       : difference <= decisive ? "the data favour memory, but do not prove it."
                                                : "this model needs memory to explain the data."));
}

void write_fit_table(const Communicator &comm, const Path &folder, const FitResult &result)
{
  std::string table = "name,value,standard_error,mesh_error\n";
  for (std::size_t j = 0; j < result.names.size(); ++j)
    table +=
        fmt::format("{},{},{},{}\n", result.names[j], result.values[j], result.standard_errors[j],
                    j < result.mesh_errors.size() ? fmt::format("{}", result.mesh_errors[j]) : "");
  comm.on_root([&] { write_file(folder / "fit.csv", table); });
}

void write_residuals(const Communicator &comm, const Path &folder, const Parameters &given,
                     const std::vector<Series> &series, const Estimate &estimate)
{
  const Rows table = (given.fit.data ? beside_named_columns : of_sections)(given, series, estimate);
  Table file(comm, folder / "residuals.csv", table.columns);
  file.start();
  file.append(table.rows);
}

} // namespace heatwave
