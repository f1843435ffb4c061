#pragma once

#include "app/parameters.h"
#include "app/terminal.h"
#include "base/archive.h"

#include <heatwave/evolution/report.h>

namespace heatwave::app {

/// The error against a reference at one time.
struct Errors {
  double l2 = 0, h1 = 0, max = 0;

  void serialize(Archive &archive) { archive(l2, h1, max); }
};

/// What is known about a run, whether or not it has finished.
struct Summary {
  bool has_converged = false;
  std::string failure;
  std::uint64_t n_cells = 0, n_nodes = 0;
  Report report;
  double solve_seconds = 0;
  std::optional<Errors> errors; ///< At the last output time.

  std::uint64_t n_unknowns() const { return n_nodes * report.basis_size; }
};

/// The closing lines on the terminal.
void show_summary(const Summary &summary, const Parameters &parameters, double total_seconds,
                  Terminal &terminal);

/// Collective. Writes summary.json.
void write_summary(const Communicator &comm, const Summary &summary, const Parameters &parameters,
                   double total_seconds);

/// Collective. Writes the summary.json above the runs of a list of alphas.
void write_sweep_summary(const Communicator &comm, const Path &directory,
                         const std::vector<Parameters> &runs, bool has_converged,
                         double total_seconds);

/// As in "heatwave 0.1.0".
std::string program_version();

} // namespace heatwave::app
