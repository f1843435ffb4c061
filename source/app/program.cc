#include "app/program.h"

#include "app/command.h"
#include "app/terminal.h"
#include "base/heap.h"

#include <fmt/core.h>

#include <dlfcn.h>
#include <unistd.h>

#include <csignal>

namespace heatwave {
namespace {

ExitStatus run_command(const Communicator &comm, const Options &options, ParameterFile &file)
{
  std::optional<std::string> reply = options.reply;
  if (!reply) {
    if (!options.file.empty())
      file.read(comm, options.file);
    if (!options.overrides_file.empty())
      file.override_from(comm, options.overrides_file);
    for (const std::string &assignment : options.overrides)
      file.override_with(assignment);
    for (const std::string &assignment : options.constants)
      file.override_constant(assignment);
    if (options.print_parameters)
      reply = print_entries(*file.handler, declared_entries());
  }
  if (!reply)
    return solve_file(comm, options, file);
  if (comm.is_root())
    std::fputs(reply->c_str(), stdout);
  return ExitStatus::done;
}

/// A threaded BLAS would start a thread on every core for each rank.
void limit_blas_threads()
{
  for (const char *variable :
       {"OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "GOTO_NUM_THREADS", "MKL_NUM_THREADS"})
    if (std::getenv(variable))
      return;
  for (const char *name : {"openblas_set_num_threads", "MKL_Set_Num_Threads"})
    if (void *function = dlsym(RTLD_DEFAULT, name))
      reinterpret_cast<void (*)(int)>(function)(1);
}

} // namespace

void prepare_process()
{
  // A full disk or a closed pipe should be an error to report, not the end of the process.
  std::signal(SIGXFSZ, SIG_IGN);
  std::signal(SIGPIPE, SIG_IGN);
  prepare_heap();
  limit_blas_threads();
  // A process on its own need not search for networks, which takes Open MPI a third of a second.
  if (!std::getenv("OMPI_COMM_WORLD_SIZE") && !std::getenv("PMIX_RANK") &&
      !std::getenv("PMI_RANK")) {
    setenv("OMPI_MCA_pml", "ob1", 0);
    setenv("OMPI_MCA_btl", "self", 0);
    setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
    // Such processes would share one session directory, which each removes as it ends.
    const char *temporary = std::getenv("TMPDIR");
    const std::string session =
        fmt::format("{}/ompi.heatwave.{}", temporary ? temporary : "/tmp", getpid());
    setenv("OMPI_MCA_orte_top_session_dir", session.c_str(), 0);
  }
}

int run_program(int argc, const char *const *argv)
{
  const Communicator comm(MPI_COMM_WORLD);
  ParameterFile input;
  std::string message;
  try {
    return static_cast<int>(run_command(comm, parse_command_line(argc, argv), input));
  } catch (const Error &error) {
    Terminal(comm, false).error(input.locate(error.what()));
    return static_cast<int>(status_of(error));
  } catch (const std::bad_alloc &) {
    message = out_of_memory;
  } catch (const std::exception &error) {
    message = error.what();
    message = message.substr(0, message.find("Stacktrace:"));
  }
  // Only this rank knows, and the others may be waiting for it.
  std::fputs(("heatwave: " + message + '\n').c_str(), stderr);
  if (comm.size() > 1)
    MPI_Abort(comm.get(), static_cast<int>(ExitStatus::failure));
  return static_cast<int>(ExitStatus::failure);
}

} // namespace heatwave
