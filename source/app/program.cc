#include "app/program.h"

#include "app/checkpoint.h"
#include "app/run.h"

#include <fmt/core.h>
#include <malloc.h>

#include <csignal>

namespace heatwave::app {
namespace {

enum Status { done = 0, failure = 1, bad_input = 2, missed_tolerance = 3 };

Status status_of(const Error &error)
{
  return dynamic_cast<const InputError *>(&error)         ? bad_input
         : dynamic_cast<const ConvergenceError *>(&error) ? missed_tolerance
                                                          : failure;
}

/// All runs of one command, and the files above them.
class Job {
public:
  Job(const Communicator &comm, const Options &options, const Input &input, Terminal &terminal)
      : comm(comm), options(options), input(input), terminal(terminal), entries(input),
        runs(runs_of(entries)), top(entries.text("Output/Directory")), directory(comm, top)
  {
    for (const Parameters &run : runs)
      check_without_mesh(run);
    if (options.resume)
      check_resumable();
  }

  Status execute()
  {
    terminal.line(fmt::format("{} on {} rank{}: {}", program_version(), comm.size(),
                              comm.size() == 1 ? "" : "s", options.file.string()));
    for (const std::string &message : runs[0].idle_entries())
      terminal.warn(message);
    try {
      Status status = done;
      for (const Parameters &parameters : runs)
        status = std::max(status, execute(parameters));
      if (options.validate)
        terminal.line("The input is valid.");
      else
        close(status);
      return status;
    } catch (const Error &error) {
      abandon(error);
      return status_of(error);
    }
  }

private:
  void check_resumable() const
  {
    if (runs[0].noise || runs[0].study != Parameters::Study::none)
      throw InputError(
          "--resume: studies and runs with noise have no checkpoints. Run without it.");
    const auto has_checkpoint = [](const Parameters &run) {
      std::error_code ignored;
      return std::filesystem::exists(run.directory / "checkpoint", ignored);
    };
    if (!comm.any(comm.is_root() && std::any_of(runs.begin(), runs.end(), has_checkpoint)))
      throw InputError(
          fmt::format("--resume: there is no checkpoint in {}. Run without it.", top.string()));
  }

  /// Starts a folder's parameters.prm and log.txt. A resumed run adds to its log.
  void begin(const Path &folder, const Resolved &resolved, std::size_t first_line)
  {
    if (logs.count(folder) > 0)
      return;
    const std::string text = std::string(parameters_mark) + resolved.print();
    logs[folder].first = first_line;
    comm.on_root([&] {
      std::filesystem::create_directories(folder);
      write_file(folder / "parameters.prm", text);
      std::filesystem::remove(folder / "summary.json");
      if (options.resume && std::filesystem::exists(folder / "log.txt"))
        logs[folder].second = File(folder / "log.txt", File::Mode::read).read(0, std::string::npos);
    });
  }

  void save_logs() const
  {
    comm.on_root([this] {
      for (const auto &[folder, start] : logs)
        write_file(folder / "log.txt", start.second + terminal.transcript().substr(start.first));
    });
  }

  Status execute(const Parameters &parameters)
  {
    const Stopwatch run_clock;
    const std::size_t first_line = terminal.transcript().size();
    if (runs.size() > 1)
      terminal.line(fmt::format("\nalpha = {}", parameters.alpha));
    const auto open = [&] {
      directory.open(options.resume);
      begin(top, entries, 0);
      begin(parameters.directory, parameters.entries, first_line + 1);
      save_logs();
    };
    Run run{comm, options, parameters, terminal, open, [this] { save_logs(); }};
    try {
      app::execute(run);
    } catch (const ConvergenceError &error) {
      run.summary.failure = error.what();
      if (logs.count(parameters.directory) > 0)
        write_summary(comm, run.summary, parameters, run_clock.seconds());
      throw;
    }
    if (options.validate)
      return done;

    const double seconds = runs.size() > 1 ? run_clock.seconds() : clock.seconds();
    write_summary(comm, run.summary, parameters, seconds);
    show_summary(run.summary, parameters, seconds, terminal);
    if (!run.summary.has_converged)
      terminal.error(input.locate(run.summary.failure) + " The results are kept.");
    save_logs();
    if (runs.size() > 1)
      logs.erase(parameters.directory);
    return run.summary.has_converged ? done : missed_tolerance;
  }

  void close(Status status) const
  {
    if (runs.size() > 1)
      write_sweep_summary(comm, top, runs, status == done, clock.seconds());
    if (status == done)
      directory.commit();
  }

  void abandon(const Error &error)
  {
    terminal.error(input.locate(error.what()));
    if (!directory.is_open())
      return;
    try {
      save_logs();
    } catch (const Error &) {
      // The disk is full, which the message has said.
    }
    if (!dynamic_cast<const Interrupted *>(&error) && directory.roll_back())
      terminal.line(fmt::format("The earlier result in {} is unchanged; this run's files are in {}",
                                top.string(), (top / "failed").string()));
  }

  const Communicator &comm;
  const Options &options;
  const Input &input;
  Terminal &terminal;
  const Stopwatch clock;
  const Resolved entries;
  const std::vector<Parameters> runs;
  const Path top;
  OutputDirectory directory;

  /// For each open log: where it begins in the transcript, and what it held before.
  std::map<Path, std::pair<std::size_t, std::string>> logs;
};

Status run_command(const Communicator &comm, const Options &options, Input &input)
{
  std::optional<std::string> reply = options.reply;
  if (!reply) {
    if (!options.file.empty())
      input.read(comm, options.file);
    for (const std::string &assignment : options.overrides)
      input.override_with(assignment);
    if (options.print_parameters)
      reply = Resolved(input).print();
  }
  if (reply) {
    if (comm.is_root())
      std::fputs(reply->c_str(), stdout);
    return done;
  }
  Terminal terminal(comm, options.quiet);
  return Job(comm, options, input, terminal).execute();
}

} // namespace

void prepare_process()
{
  // A full disk or a closed pipe should be an error to report, not the end of the process.
  std::signal(SIGXFSZ, SIG_IGN);
  std::signal(SIGPIPE, SIG_IGN);
  // Slabs free and allocate the same large arrays; returning them to the system costs page faults.
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  mallopt(M_TRIM_THRESHOLD, 256 << 20);
  // A process on its own need not search for networks, which takes Open MPI a third of a second.
  if (!std::getenv("OMPI_COMM_WORLD_SIZE") && !std::getenv("PMIX_RANK") &&
      !std::getenv("PMI_RANK")) {
    setenv("OMPI_MCA_pml", "ob1", 0);
    setenv("OMPI_MCA_btl", "self", 0);
    setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
  }
}

int run_program(int argc, const char *const *argv)
{
  const Communicator comm(MPI_COMM_WORLD);
  Input input;
  std::string message;
  try {
    return run_command(comm, parse_command_line(argc, argv), input);
  } catch (const Error &error) {
    Terminal(comm, false).error(input.locate(error.what()));
    return status_of(error);
  } catch (const std::bad_alloc &) {
    message = "Out of memory. Use a coarser mesh, a lower Basis size or more machines.";
  } catch (const std::exception &error) {
    message = error.what();
    message = message.substr(0, message.find("Stacktrace:"));
  }
  // Only this rank knows, and the others may be waiting for it.
  std::fputs(("heatwave: " + message + '\n').c_str(), stderr);
  if (comm.size() > 1)
    MPI_Abort(comm.get(), failure);
  return failure;
}

} // namespace heatwave::app
