#pragma once

#include "app/command_line.h"
#include "app/output_directory.h"
#include "app/summary.h"

namespace heatwave::app {

/// One run, with one alpha, and what it shares with the program around it.
struct Run {
  const Communicator &comm;
  const Options &options;
  const Parameters &parameters;
  Terminal &terminal;

  /// Makes the run's directory ready. It is called once the input has passed every check.
  std::function<void()> open;

  /// Brings log.txt up to date.
  std::function<void()> save_log;

  Summary summary = {};
};

/// Collective. Checks the input and, unless only that is asked for, solves or runs the study.
/// A run whose time tolerance is out of reach returns, and says so in its summary.
void execute(Run &run);

/// Throws InputError for whatever is wrong with the parameters before a mesh is made.
void check_without_mesh(const Parameters &parameters);

} // namespace heatwave::app
