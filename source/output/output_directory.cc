#include "output/output_directory.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>
#include <unistd.h>

#include <regex>

namespace heatwave {
namespace {

namespace fs = std::filesystem;

/// The files of a result below `root`, relative to it.
std::vector<Path> result_files(const Path &root)
{
  static const std::regex folders(
      R"((alpha_[0-9.e-]+|run_[0-9]+)|(((alpha_[0-9.e-]+|run_[0-9]+)/)?(solution|plots)))");
  static const std::regex files(
      R"(((alpha_[0-9.e-]+|run_[0-9]+)/)?(parameters\.prm|log\.txt|summary\.json|checkpoint|refined_mesh\.(txt|vtu)|solution\.(pvd|xdmf)|)"
      R"((probes|line|convergence|statistics|integrals|fit|residuals|sweep)\.csv|solution/(mesh|solution_[0-9_]+)\.(vtu|pvtu|h5)|)"
      R"(plots/(profiles|errors|alpha_sweep|alpha_errors|field|surface|variance|space_time|probes|convergence|variance_bands|animation|integrals|fit|sweep|mesh)\.(png|gif|pdf))(\.tmp)?)");
  std::vector<Path> found;
  if (!fs::is_directory(root))
    return found;
  for (auto entry = fs::recursive_directory_iterator(root); entry != fs::end(entry); ++entry) {
    const Path relative = entry->path().lexically_relative(root);
    if (!std::regex_match(relative.string(), folders))
      entry.disable_recursion_pending();
    if (std::regex_match(relative.string(), files))
      found.push_back(relative);
  }
  return found;
}

void remove_empty_folders(const Path &root, const Path &relative)
{
  std::error_code not_empty;
  for (Path folder = relative.parent_path(); !folder.empty(); folder = folder.parent_path())
    fs::remove(root / folder, not_empty);
}

void move_result(const Path &from, const Path &to)
{
  for (const Path &file : result_files(from)) {
    fs::create_directories((to / file).parent_path());
    fs::rename(from / file, to / file);
    remove_empty_folders(from, file);
  }
}

void remove_result(const Path &root)
{
  for (const Path &file : result_files(root)) {
    fs::remove(root / file);
    remove_empty_folders(root, file);
  }
  std::error_code not_empty;
  if (fs::is_directory(root))
    fs::remove(root, not_empty);
}

bool begins_with(const Path &file, std::string_view start)
{
  return fs::is_regular_file(file) && File(file, File::Mode::read).read(0, start.size()) == start;
}

bool holds_run(const Path &folder)
{
  return begins_with(folder / "parameters.prm",
                     parameters_mark.substr(0, parameters_mark.find("Format")));
}

/// A run that is killed leaves its predecessor in previous/, so there may be several.
Path slot(const Path &path, int number)
{
  return path / (number == 1 ? "previous" : "previous_" + std::to_string(number));
}

Path free_slot(const Path &path)
{
  int number = 1;
  while (fs::exists(slot(path, number)))
    ++number;
  return slot(path, number);
}

} // namespace

OutputDirectory::OutputDirectory(const Communicator &comm, Path directory)
    : comm(comm), path(std::move(directory))
{
  comm.on_root([this] {
    std::error_code ignored;
    Path existing = fs::absolute(path);
    while (!fs::exists(existing, ignored))
      existing = existing.parent_path();
    if (!fs::is_directory(existing) || access(existing.c_str(), W_OK | X_OK) != 0)
      throw InputError(fmt::format(
          "Output/Directory: {} is not a directory that you can write to. Choose another.",
          existing.string()));
    if (!fs::exists(path, ignored))
      return;
    const std::vector<Path> files = result_files(path);
    const bool has_parameters = fs::exists(path / "parameters.prm");
    const bool is_ours =
        has_parameters ? holds_run(path) : begins_with(path / "log.txt", "heatwave ");
    const auto foreign = std::find_if(files.begin(), files.end(), [&](const Path &file) {
      return file.extension() != ".tmp" && !holds_run(path / *file.begin());
    });
    if (!is_ours && foreign != files.end())
      throw InputError(
          fmt::format("Output/Directory: {} is not from a heatwave run and would be replaced. "
                      "Move it, or choose another directory.",
                      (path / (has_parameters ? "parameters.prm" : *foreign)).string()));
  });
}

void OutputDirectory::open(bool is_continued)
{
  if (opened)
    return;
  comm.on_root([&] {
    std::error_code error;
    if (fs::create_directories(path, error); error)
      throw InputError(fmt::format("Output/Directory: {} cannot be made: {}. Choose another.",
                                   path.string(), error.message()));
    if (is_continued || result_files(path).empty())
      return;
    set_aside = free_slot(path);
    move_result(path, set_aside);
  });
  opened = true;
}

void OutputDirectory::keep_copy(const Communicator &group, const Path &folder) const
{
  group.on_root([&] {
    // Other groups may be writing to their folders, and making copies too.
    Path to = free_slot(path);
    while (!fs::create_directory(to))
      to = free_slot(path);
    for (const Path &file : result_files(path)) {
      if (folder != path && file != "parameters.prm" && path / *file.begin() != folder)
        continue;
      fs::create_directories((to / file).parent_path());
      fs::copy_file(path / file, to / file);
    }
  });
}

void OutputDirectory::commit() const
{
  comm.on_root([this] {
    std::vector<Path> folders{path / "failed"};
    for (int number = 1; fs::exists(slot(path, number)); ++number)
      folders.push_back(slot(path, number));
    for (const Path &folder : folders)
      if (folder == set_aside || holds_run(folder))
        remove_result(folder);
  });
}

bool OutputDirectory::roll_back() const
{
  comm.on_root([this] {
    if (set_aside.empty())
      return;
    // On a full disk there is no room even for a folder, so what cannot be kept is dropped.
    try {
      remove_result(path / "failed");
      move_result(path, path / "failed");
    } catch (const fs::filesystem_error &) {
      remove_result(path);
    }
    move_result(set_aside, path);
    remove_result(set_aside);
  });
  return comm.any(!set_aside.empty());
}

} // namespace heatwave
