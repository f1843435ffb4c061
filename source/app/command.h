#pragma once

#include "app/command_line.h"
#include "input/parameter_file.h"

#include <heatwave/base/errors.h>

namespace heatwave {

enum class ExitStatus { done = 0, failure = 1, bad_input = 2, missed_tolerance = 3 };

ExitStatus status_of(const Error &error);

/// Collective. Solves what a parameter file asks for, and keeps its output directory in order.
ExitStatus solve_file(const Communicator &comm, const Options &options, const ParameterFile &file);

} // namespace heatwave
