#pragma once

#include "base/log.h"
#include "input/parameters.h"

#include <heatwave/evolution/report.h>

namespace heatwave {

/// The error against a reference at one time.
struct Errors {
  double l2 = 0, h1 = 0, max = 0;
};

/// The result of one search for the least squares.
struct FittedValues {
  std::vector<std::string> names;
  Values values, standard_errors;
  Values independent_errors; ///< The standard errors if the noise were not correlated.
  Values mesh_errors; ///< How far the error in space moves each; empty if it is not estimated.
  std::vector<Values> correlations;
  double rms = 0;
  std::optional<double> reduced_chi_square;
  std::optional<double> aic; ///< Akaike's criterion, if there are two fits to compare.
  bool has_converged = false;
};

/// Of one series of measurements about the model.
struct Scatter {
  double rms, autocorrelation;
};

struct FitResult : FittedValues {
  /// The name and the units are those of the table's header, where they apply.
  struct Series : Scatter {
    int number; ///< Of its section Data; 0 for a column of Fit/Data.
    std::string file, model, name, unit, time_unit, place_unit;
  };

  std::vector<Series> series;
  std::optional<FittedValues> without_memory; ///< With alpha at 1.
  unsigned int n_iterations = 0, n_solves = 0;
};

/// What is known about a run, whether or not it has finished.
struct Summary {
  bool has_converged = false;
  std::string failure;
  std::uint64_t n_cells = 0, n_nodes = 0, n_fields = 1;
  unsigned int degree = 0;
  double viscosity = 0;
  Report report;
  double solve_seconds = 0;
  std::optional<Errors> errors; ///< At the last output time.
  std::optional<FitResult> fit;

  std::uint64_t n_unknowns() const { return n_nodes * n_fields * report.basis_size; }
};

/// The closing lines of the log.
void show_summary(const Summary &summary, const Parameters &parameters, double total_seconds,
                  const Log &log);

/// Collective. Writes summary.json. The problem is named after its parameter file.
void write_summary(const Communicator &comm, const Path &file, const Summary &summary,
                   const Parameters &parameters, double total_seconds);

/// Collective. Writes the summary.json above the runs of a sweep.
void write_sweep_summary(const Communicator &comm, const Path &directory,
                         const std::vector<const Parameters *> &runs,
                         const std::vector<std::string> &swept, bool has_converged,
                         double total_seconds);

/// As in "heatwave 0.3.0".
std::string program_version();

} // namespace heatwave
