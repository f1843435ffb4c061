#include "app/command.h"

#include "app/log_files.h"
#include "base/rank_groups.h"
#include "fit/fit.h"
#include "output/checkpoint.h"
#include "output/output_directory.h"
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

/// A sweep that is resumed keeps the groups that wrote its checkpoints.
int ranks_per_variant(const Communicator &comm, const Options &options,
                      const std::vector<Variant> &variants)
{
  for (std::size_t k = 0; k < variants.size() && variants.size() > 1 && options.resume; ++k)
    if (const auto saved =
            layout_of_checkpoint(comm, variants[k].parameters.output.directory / "checkpoint"))
      return comm.size() % saved->n_ranks == 0 ? saved->n_ranks : comm.size();
  return options.validate ? comm.size()
                          : ranks_per_solve(comm, variants[0].parameters, variants.size());
}

/// The terminal and the output directory, as the solves of one command share them.
class Results {
public:
  Results(const Communicator &comm, const Options &options, const ParameterFile &file,
          InputFiles &inputs, Path top)
      : terminal(comm, options.quiet), comm(comm), options(options), file(file), inputs(inputs),
        top(std::move(top)), top_text(print_entries(*file.handler, declared_entries())),
        directory(comm, this->top), logs(comm, terminal, options.resume)
  {
  }

  void run(Fit &fit, const Parameters &first)
  {
    const RankGroups &groups = groups_of_fit.emplace(
        comm,
        options.validate ? comm.size() : ranks_per_solve(comm, first, fit.n_parallel_trials()));
    inputs.share_meshes(groups);
    SharedWork shared;
    fit.run({groups.own, terminal.log(), options.validate, false, {}, {}, &shared}, groups);
  }

  /// Says whether every tolerance was met. With `fit`, the one variant is its best run.
  bool solve_all(const std::vector<Variant> &variants, const Fit *fit)
  {
    const RankGroups groups(comm, ranks_per_variant(comm, options, variants));
    inputs.share_meshes(groups);
    std::optional<SharedWork> shared;
    if (variants.size() > 1)
      shared.emplace();
    Terminal elsewhere;
    Desk desk{groups.own, groups.index() == 0 ? terminal : elsewhere, logs,
              shared ? &*shared : nullptr};
    std::optional<LogFiles> own_logs;
    if (groups.count() > 1) {
      terminal.line(
          fmt::format("{} groups of ranks share the {} runs", groups.count(), variants.size()));
      open_top(top_text);
      own_logs.emplace(groups.own, desk.terminal, options.resume);
      desk.logs = *own_logs;
    }
    // What the other groups have said follows what the first has.
    const auto collect = [&] {
      const std::string &said = elsewhere.transcript();
      const std::vector<char> all = comm.concatenate(
          groups.own.is_root() ? std::vector<char>(said.begin(), said.end()) : std::vector<char>());
      terminal.repeat({all.begin(), all.end()});
    };
    std::vector<Values> outcomes;
    try {
      outcomes = solve_in_groups(groups, desk, variants, fit);
    } catch (const Error &) {
      collect();
      throw;
    }
    collect();
    logs.save();
    return std::all_of(outcomes.begin(), outcomes.end(),
                       [](const Values &outcome) { return outcome[0] > 0; });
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

private:
  /// What one group of ranks works with.
  struct Desk {
    Communicator comm;
    Terminal &terminal;
    std::reference_wrapper<LogFiles> logs;
    SharedWork *shared;
  };

  void open_top(const std::string &parameters)
  {
    directory.open(options.resume);
    logs.open(top, parameters, 0);
  }

  /// For each variant, 1 if it has met its tolerances and else 0.
  std::vector<Values> solve_in_groups(const RankGroups &groups, const Desk &desk,
                                      const std::vector<Variant> &variants, const Fit *fit)
  {
    // A rank that a signal ends takes all others with it, so every group must outlive the signal
    // while another may be writing a checkpoint.
    std::optional<StopSignals> while_waiting;
    if (groups.count() > 1 && variants[0].parameters.checkpoint.is_possible)
      while_waiting.emplace(StopSignals::no_limit);
    return groups.share(variants.size(), [&](std::size_t k) {
      std::optional<StopSignals> while_solving;
      if (while_waiting)
        while_solving.emplace();
      if (groups.own.any(StopSignals::is_raised()))
        throw Interrupted("Stopped between two runs. Continue with --resume.");
      return Values{solve(desk, variants[k], fit) ? 1. : 0.};
    });
  }

  /// Solves into the variant's folder.
  bool solve(const Desk &desk, const Variant &variant, const Fit *fit)
  {
    const Parameters &parameters = variant.parameters;
    const Path &folder = parameters.output.directory;
    const Stopwatch own_clock;
    const std::size_t first_byte = desk.terminal.transcript().size() + 1;
    LogFiles &files = desk.logs;
    if (folder != top)
      desk.terminal.line("\n" + describe(variant));
    const auto open = [&] {
      open_top(fit ? variant.text : top_text);
      files.open(folder, variant.text, first_byte);
      files.save();
    };
    const FrontEnd front{desk.comm,
                         desk.terminal.log(),
                         options.validate,
                         options.resume,
                         open,
                         [&] { files.save(); },
                         desk.shared,
                         [&] { directory.keep_copy(desk.comm, folder); }};
    const std::string which =
        folder == top ? "" : " That is in the run with " + describe(variant) + ".";
    Summary summary;
    try {
      solve_parameters(front, parameters, summary);
    } catch (const ConvergenceError &error) {
      summary.failure = error.what();
      if (files.is_open(folder))
        write_summary(desk.comm, options.file, summary, parameters, own_clock.seconds());
      files.save();
      throw ConvergenceError(error.what() + which);
    } catch (const InputError &error) {
      throw InputError(error.what() + which);
    }
    if (options.validate)
      return true;
    if (fit)
      fit->report(front, folder, summary);
    const double seconds = (folder == top ? clock : own_clock).seconds();
    write_summary(desk.comm, options.file, summary, parameters, seconds);
    show_summary(summary, parameters, seconds, front.log);
    if (!summary.has_converged)
      desk.terminal.error(file.locate(summary.failure) + which + " The results are kept.");
    files.save();
    if (folder != top)
      files.close(folder);
    return summary.has_converged;
  }

  Communicator comm;
  const Options &options;
  const ParameterFile &file;
  InputFiles &inputs;
  std::optional<RankGroups> groups_of_fit; ///< They outlive the fit, whose meshes use them.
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
  Parameters whole(*file.handler, files);
  Results results(comm, options, file, files, whole.output.directory);
  std::optional<Fit> fit;
  if (!whole.fit.unknowns.empty()) {
    fit.emplace(*file.handler, files, whole);
    whole = Parameters(*file.handler, files); // With the end time of the data.
  }
  std::vector<Variant> variants = variants_of(*file.handler, files, whole);
  if (fit && options.resume)
    throw InputError(
        "--resume: a fit has no checkpoint. Start it from the last values in its log.");

  if (options.resume)
    require_checkpoint(comm, variants, whole.output.directory);

  results.terminal.line(fmt::format("{} on {} rank{}: {}", program_version(), comm.size(),
                                    comm.size() == 1 ? "" : "s", options.file.string()));
  for (const std::string &message : whole.warnings)
    results.terminal.warn(message);
  try {
    if (fit) {
      results.run(*fit, whole);
      variants = variants_of(*file.handler, files, {*file.handler, files});
    }
    const bool has_converged = results.solve_all(variants, fit ? &*fit : nullptr);
    results.finish(variants, has_converged);
    return has_converged ? ExitStatus::done : ExitStatus::missed_tolerance;
  } catch (const Error &error) {
    results.abandon(error);
    return status_of(error);
  }
}

} // namespace heatwave
