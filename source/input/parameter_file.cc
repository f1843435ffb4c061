#include "app/input.h"

#include "app/decoding.h"
#include "base/text.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <utility>

namespace heatwave::app {
namespace {

std::size_t edit_distance(const std::string &a, const std::string &b)
{
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a.substr(0, 100)) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 0; j < b.size(); ++j)
      diagonal = std::exchange(
          row[j + 1], std::min({row[j] + 1, row[j + 1] + 1, diagonal + (letter == b[j] ? 0 : 1)}));
  }
  return row.back();
}

const Declaration &find_entry(const std::string &section, const std::string &name,
                              const std::string &origin)
{
  const std::string bare = bare_name(name);
  const Declaration *best = nullptr;
  std::size_t least = 0;
  for (const Declaration &entry : declarations()) {
    const std::size_t distance =
        2 * edit_distance(bare, bare_name(entry.name())) + (entry.section() == section ? 0 : 3);
    if (!best || distance < least) {
      best = &entry;
      least = distance;
    }
  }
  if (least > 0)
    throw InputError(fmt::format(
        "{}: there is no entry {} {}. Did you mean \"{}\"?", origin, quoted_excerpt(trim(name)),
        section.empty() ? "at the top level" : "in " + section, best->path));
  return *best;
}

} // namespace

std::string nearest(const std::string &name, const std::vector<std::string> &candidates)
{
  const std::string bare = bare_name(name);
  return *std::min_element(candidates.begin(), candidates.end(), [&](const auto &a, const auto &b) {
    return edit_distance(bare, bare_name(a)) < edit_distance(bare, bare_name(b));
  });
}

std::string find_section(const std::string &name, const std::string &origin)
{
  std::vector<std::string> sections;
  for (const Declaration &entry : declarations())
    if (!entry.section().empty() && (sections.empty() || sections.back() != entry.section()))
      sections.push_back(entry.section());
  std::string best = nearest(name, sections);
  if (bare_name(best) != bare_name(name))
    throw InputError(fmt::format("{}: there is no section {}. Did you mean \"{}\"?", origin,
                                 quoted_excerpt(trim(name)), best));
  return best;
}

void Input::set(const std::string &section, const std::string &name, Value value)
{
  const Declaration &entry = find_entry(section, name, value.origin);
  if (const auto earlier = values.find(entry.path);
      earlier != values.end() && !value.file.empty() && earlier->second.file == value.file)
    throw InputError(fmt::format("{}: {} is set twice, first in {}. Keep one.", value.origin,
                                 entry.path, earlier->second.origin));

  std::string &text = value.text;
  if (entry.type.kind != Declaration::Kind::path)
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
                    value.origin, entry.path));
  values[entry.path] = std::move(value);
}

void Input::override_with(const std::string &assignment)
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

std::string Input::locate(const std::string &message) const
{
  const auto entry = values.find(message.substr(0, message.find(':')));
  return entry == values.end() ? message : entry->second.origin + ": " + message;
}

} // namespace heatwave::app
