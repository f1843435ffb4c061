#include "input/parameter_file.h"

#include "base/decoding.h"
#include "base/text.h"
#include "input/constants.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>

#include <algorithm>
#include <sstream>

namespace heatwave {
namespace {

const Entry &find_entry(const std::string &section, const std::string &name,
                        const std::string &origin)
{
  const std::string bare = bare_name(name);
  const Entry *best = nullptr;
  std::size_t least = 0;
  for (const Entry &entry : declared_entries()) {
    const std::size_t distance =
        2 * edit_distance(bare, bare_name(entry.name)) + (entry.section == section ? 0 : 3);
    if (!best || distance < least) {
      best = &entry;
      least = distance;
    }
  }
  if (least > 0)
    throw InputError(fmt::format(
        "{}: there is no entry {} {}. Did you mean \"{}\"?", origin, quoted_excerpt(trim(name)),
        section.empty() ? "at the top level" : "in " + section, best->path()));
  return *best;
}

} // namespace

std::string find_section(const std::string &name, const std::string &origin)
{
  std::vector<std::string> sections;
  for (const Entry &entry : declared_entries())
    if (!entry.section.empty() && (sections.empty() || sections.back() != entry.section))
      sections.push_back(entry.section);
  std::string best = nearest(name, sections);
  if (bare_name(best) != bare_name(name))
    throw InputError(fmt::format("{}: there is no section {}. Did you mean \"{}\"?", origin,
                                 quoted_excerpt(trim(name)), best));
  return best;
}

void ParameterFile::set(const std::string &section, const std::string &name, Value value)
{
  const Entry &entry = find_entry(section, name, value.origin);
  if (const auto earlier = values.find(entry.path());
      earlier != values.end() && !value.file.empty() && earlier->second.file == value.file)
    throw InputError(fmt::format("{}: {} is set twice, first in {}. Keep one.", value.origin,
                                 entry.path(), earlier->second.origin));

  std::string &text = value.text;
  if (!entry.is_path)
    text = plain_text(replace_all(text, "\n", " "));
  while (trim(text).substr(0, 2) == "\u00A0")
    text = trim(text).substr(2);
  text = trim(text);
  if (text.size() >= 2 && text.front() == '"' && text.find('"', 1) == text.size() - 1)
    text = trim(text.substr(1, text.size() - 2));
  if (std::any_of(text.begin(), text.end(), [](unsigned char c) { return c < ' '; }) ||
      (!text.empty() && text.back() == '\\'))
    throw InputError(
        fmt::format("{}: {}: the value has a control character or ends in a backslash. Remove it.",
                    value.origin, entry.path()));
  if (!entry.words.empty()) {
    const std::string word = nearest(text, entry.words);
    if (bare_name(text) != bare_name(word))
      throw InputError(fmt::format("{}: {}: {} is not {}. Did you mean \"{}\"?", value.origin,
                                   entry.path(), quoted_excerpt(text), entry.allowed, word));
    text = word;
  }
  if (entry.is_labelled) {
    std::string list;
    for (const auto &[label, file] :
         read_labelled(value.origin + ": " + entry.path(), text,
                       "is no table. Write name: FILE, as in power: laser.csv."))
      list += (list.empty() ? "" : "; ") + label + ": " +
              absolute_path(replace_all(file, "\"", ""), value);
    text = list;
  } else if (entry.is_path && entry.section != "Output" && !text.empty())
    text = absolute_path(text, value);
  set_entry(*handler, entry, text);
  values[entry.path()] = std::move(value);
}

std::string ParameterFile::absolute_path(const std::string &given, const Value &value) const
{
  Path path = (value.file.empty() ? main_file : value.file).parent_path() / given;
  std::error_code ignored;
  if (value.file.empty() && !std::filesystem::exists(path, ignored) &&
      std::filesystem::exists(given, ignored))
    path = given; // As the shell completed it.
  const Path resolved = std::filesystem::weakly_canonical(std::filesystem::absolute(path), ignored);
  return (resolved.empty() ? path : resolved).string();
}

void ParameterFile::override_with(const std::string &assignment)
{
  const std::size_t equals = assignment.find('=');
  if (equals == std::string::npos)
    throw InputError(fmt::format("--set: {} has no =. Write --set \"Section/Entry=value\".",
                                 quoted_excerpt(assignment)));
  const std::string path = assignment.substr(0, equals);
  const std::size_t slash = path.find('/');
  set(slash == std::string::npos ? "" : find_section(path.substr(0, slash), "--set"),
      path.substr(slash + 1), {assignment.substr(equals + 1), "--set", {}});
}

void ParameterFile::override_from(const Communicator &comm, const Path &file)
{
  constexpr std::size_t most_bytes = 200'000'000;
  const std::string bytes = read_for_all(comm, file, most_bytes);
  const bool has_nuls = !bytes.empty() && bytes[0] == '\0' && bytes.back() == '\0';
  std::istringstream in(has_nuls ? bytes : decode_text(bytes));
  for (std::string assignment; std::getline(in, assignment, has_nuls ? '\0' : '\n');)
    if (!trim(assignment).empty())
      override_with(assignment);
}

void ParameterFile::override_constant(const std::string &assignment)
{
  const std::string text = plain_text(assignment);
  const std::size_t equals = text.find('=');
  if (equals == std::string::npos ||
      std::any_of(text.begin(), text.end(), [](unsigned char c) { return c < ' '; }))
    throw InputError(fmt::format("--constant: {} is no assignment. Write --constant NAME=VALUE.",
                                 quoted_excerpt(assignment)));
  set_constant(*handler, std::string(trim(text.substr(0, equals))), text.substr(equals + 1),
               "--constant");
}

std::string ParameterFile::locate(const std::string &message) const
{
  const auto entry = values.find(message.substr(0, message.find(':')));
  return entry == values.end() ? message : entry->second.origin + ": " + message;
}

} // namespace heatwave
