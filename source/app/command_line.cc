#include "app/command_line.h"

#include "input/parameters.h"
#include "output/summary.h"

#include <heatwave/base/errors.h>

#include <CLI/CLI.hpp>

namespace heatwave {

Options parse_command_line(int argc, const char *const *argv)
{
  Options options;
  std::string file, overrides_file;
  bool print_reference = false, print_version = false;
  CLI::App cli("Solves Volterra equations from heat to waves. Run it alone or under mpirun.",
               "heatwave");
  cli.add_option("FILE", file, "The parameter file, .prm or .json")->type_name("");
  cli.add_option("--set", options.overrides, "Override an entry; repeatable")
      ->type_name("\"Section/Entry=value\"")
      ->allow_extra_args(false);
  cli.add_option("--set-from", overrides_file, "Read many overrides from a file, one on each line")
      ->type_name("FILE");
  cli.add_option("--constant", options.constants, "Override a function constant; repeatable")
      ->type_name("NAME=VALUE")
      ->allow_extra_args(false);
  CLI::Option *validate =
      cli.add_flag("--validate", options.validate, "Check everything and solve nothing");
  cli.add_flag("--resume", options.resume, "Continue from the output directory's checkpoint")
      ->excludes(validate);
  cli.add_flag("--print-parameters", options.print_parameters,
               "Print every entry as a parameter file");
  cli.add_flag("--print-reference", print_reference, "Print every entry as a Markdown page");
  cli.add_flag("-q,--quiet", options.quiet, "Show warnings and errors only");
  cli.add_flag("--version", print_version, "Print the version");
  cli.footer(
      "Exit status: 0 done, 2 bad input, 3 a tolerance was not reached, 1 any other failure.");
  try {
    cli.parse(argc, argv);
  } catch (const CLI::CallForHelp &) {
    options.reply = cli.help();
  } catch (const CLI::ParseError &error) {
    throw InputError(std::string(error.what()) + ". See heatwave --help.");
  }
  if (print_version)
    options.reply = program_version() + '\n';
  if (print_reference)
    options.reply = parameter_reference();
  options.file = file;
  options.overrides_file = overrides_file;
  if (file.empty() && !options.reply && !options.print_parameters)
    throw InputError("Name a parameter file. See heatwave --help.");
  return options;
}

} // namespace heatwave
