#pragma once

#include "base/files.h"

#include <optional>

namespace heatwave {

/// What the command line asks for.
struct Options {
  Path file, overrides_file;
  std::vector<std::string> overrides, constants;
  bool validate = false, resume = false, quiet = false;
  bool print_parameters = false;
  std::optional<std::string> reply; ///< Text to print instead of running, as for --help.
};

/// Throws InputError for a wrong command line.
Options parse_command_line(int argc, const char *const *argv);

} // namespace heatwave
