#include "app/command.h"

#include "app/log_files.h"
#include "output/output_directory.h"
#include "study/fit.h"
#include "study/solve_parameters.h"
#include "study/stop_signals.h"
#include "study/sweep.h"

#include <fmt/core.h>

namespace heatwave {
namespace {

std::string describe(const Variant &variant)
{
  std::string text;
  for (const auto &[name, value] : variant.values)
    text += fmt::format("{}{} = {}", text.empty() ? "" : ", ", name, value);
  return text;
}

void require_checkpoint(const Communicator &comm, const std::vector<Variant> &variants,
                        const Path &top)
{
  if (!variants[0].parameters.checkpoint.is_possible)
    throw InputError("--resume: studies and runs with noise have no checkpoints. Run without it.");
  const auto has_checkpoint = [](const Variant &variant) {
    std::error_code ignored;
    return std::filesystem::exists(variant.parameters.output.directory / "checkpoint", ignored);
  };
  if (!comm.any(comm.is_root() && std::any_of(variants.begin(), variants.end(), has_checkpoint)))
    throw InputError(
        fmt::format("--resume: there is no checkpoint in {}. Run without it.", top.string()));
}

/// The terminal and the output directory, as the solves of one command share them.
class Results {
public:
  Results(const Communicator &comm, const Options &options, const ParameterFile &file, Path top)
      : terminal(comm, options.quiet), comm(comm), options(options), file(file),
        top(std::move(top)), top_text(print_entries(*file.handler, declared_entries())),
        directory(comm, this->top), logs(comm, terminal, options.resume)
  {
  }

  /// For solves that leave no files.
  FrontEnd front_end()
  {
    return {comm, terminal.log(),          options.validate,           options.resume,
            {},   [this] { logs.save(); }, shared ? &*shared : nullptr};
  }

  /// Solves into the variant's folder, and says whether every tolerance was met. With `fit`, this
  /// is its best run.
  bool solve(const Variant &variant, const Fit *fit)
  {
    const Parameters &parameters = variant.parameters;
    const Path &folder = parameters.output.directory;
    const Stopwatch own_clock;
    const std::size_t first_byte = terminal.transcript().size() + 1;
    if (folder != top)
      terminal.line("\n" + describe(variant));
    const auto open = [&] {
      directory.open(options.resume);
      logs.open(top, fit ? variant.text : top_text, 0);
      logs.open(folder, variant.text, first_byte);
      logs.save();
    };
    FrontEnd front = front_end();
    front.open_folder = open;
    front.keep_output = [this] { directory.keep_copy(); };
    Summary summary;
    try {
      solve_parameters(front, parameters, summary);
    } catch (const ConvergenceError &error) {
      summary.failure = error.what();
      if (logs.is_open(folder))
        write_summary(comm, summary, parameters, own_clock.seconds());
      throw;
    }
    if (options.validate)
      return true;

    if (fit)
      fit->report(front, folder, summary);
    const double seconds = (folder == top ? clock : own_clock).seconds();
    write_summary(comm, summary, parameters, seconds);
    show_summary(summary, parameters, seconds, front.log);
    if (!summary.has_converged)
      terminal.error(file.locate(summary.failure) + " The results are kept.");
    logs.save();
    if (folder != top)
      logs.close(folder);
    return summary.has_converged;
  }

  /// After the last solve.
  void finish(const std::vector<Variant> &variants, bool has_converged)
  {
    if (options.validate)
      return terminal.line("The input is valid.");
    if (!variants[0].values.empty()) {
      std::vector<const Parameters *> runs(variants.size());
      std::transform(variants.begin(), variants.end(), runs.begin(),
                     [](const Variant &variant) { return &variant.parameters; });
      std::vector<std::string> swept;
      for (const auto &value : variants[0].values)
        swept.push_back(value.first);
      write_sweep_table(comm, top, variants);
      write_sweep_summary(comm, top, runs, swept, has_converged, clock.seconds());
    }
    if (has_converged)
      directory.commit();
  }

  /// Reports a failure, and puts an earlier result back.
  void abandon(const Error &error)
  {
    terminal.error(file.locate(error.what()));
    if (!directory.is_open())
      return;
    try {
      logs.save();
    } catch (const Error &) {
      // The disk is full, which the message has said.
    }
    if (!dynamic_cast<const Interrupted *>(&error) && directory.roll_back())
      terminal.line(fmt::format("The earlier result in {} is unchanged; this run's files are in {}",
                                top.string(), (top / "failed").string()));
  }

  Terminal terminal;
  std::optional<SharedWork> shared;

private:
  Communicator comm;
  const Options &options;
  const ParameterFile &file;
  const Stopwatch clock;
  const Path top;
  const std::string top_text;
  OutputDirectory directory;
  LogFiles logs;
};

} // namespace

ExitStatus status_of(const Error &error)
{
  return dynamic_cast<const InputError *>(&error)         ? ExitStatus::bad_input
         : dynamic_cast<const ConvergenceError *>(&error) ? ExitStatus::missed_tolerance
                                                          : ExitStatus::failure;
}

ExitStatus solve_file(const Communicator &comm, const Options &options, const ParameterFile &file)
{
  InputFiles files(comm);
  const Parameters whole(*file.handler, files);
  Results results(comm, options, file, whole.output.directory);
  std::vector<Variant> variants = variants_of(*file.handler, files, whole);
  std::optional<Fit> fit;
  if (whole.fit.data)
    fit.emplace(*file.handler, files, whole);
  if (fit && options.resume)
    throw InputError(
        "--resume: a fit has no checkpoint. Start it from the last values in its log.");
  if (fit || variants.size() > 1)
    results.shared.emplace();
  if (options.resume)
    require_checkpoint(comm, variants, whole.output.directory);

  results.terminal.line(fmt::format("{} on {} rank{}: {}", program_version(), comm.size(),
                                    comm.size() == 1 ? "" : "s", options.file.string()));
  for (const std::string &message : whole.warnings)
    results.terminal.warn(message);
  try {
    if (fit) {
      fit->run(results.front_end());
      variants = variants_of(*file.handler, files, {*file.handler, files});
    }
    bool has_converged = true;
    for (const Variant &variant : variants)
      has_converged &= results.solve(variant, fit ? &*fit : nullptr);
    results.finish(variants, has_converged);
    return has_converged ? ExitStatus::done : ExitStatus::missed_tolerance;
  } catch (const Error &error) {
    results.abandon(error);
    return status_of(error);
  }
}

} // namespace heatwave
