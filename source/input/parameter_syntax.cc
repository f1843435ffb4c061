#include "input/parameter_file.h"

#include "base/decoding.h"
#include "base/text.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include <sstream>

namespace heatwave {
namespace {

constexpr std::size_t most_bytes = 16'000'000;
constexpr int deepest_include = 16, most_includes = 256;

/// A line up to its comment. "\#" stands for the character itself.
std::string without_comment(const std::string &line)
{
  std::size_t end = line.find('#');
  while (end != std::string::npos && end > 0 && line[end - 1] == '\\')
    end = line.find('#', end + 1);
  return replace_all(trim(line.substr(0, end)), "\\#", "#");
}

/// Reads a line with its continuations, and counts the lines read.
bool next_statement(std::istream &lines, std::string &statement, int &n_read)
{
  statement.clear();
  for (std::string line; std::getline(lines, line);) {
    ++n_read;
    statement += without_comment(line);
    if (statement.empty() || statement.back() != '\\')
      return true;
    statement.pop_back();
  }
  return !statement.empty();
}

using Json = nlohmann::ordered_json;

/// A JSON value as it would stand in a .prm file. Arrays are lists, and arrays in them are points.
std::string as_text(const Json &value)
{
  if (value.is_object() && value.contains("value")) // As ParameterHandler prints it.
    return as_text(value["value"]);
  if (!value.is_array())
    return value.is_string() ? value.get<std::string>() : value.is_null() ? "" : value.dump();
  std::string text;
  for (const Json &item : value)
    text += (text.empty() ? "" : item.is_array() ? "; " : ", ") + as_text(item);
  return text;
}

} // namespace

void ParameterFile::read(const Communicator &comm, const Path &file)
{
  main_file = file;
  const std::string text = decode_text(read_for_all(comm, file, most_bytes));
  if (trim(text).empty())
    throw InputError(file.string() +
                     " is empty. Start from the output of heatwave --print-parameters.");
  if (trim(text)[0] == '{' || lower_case(file.extension().string()) == ".json")
    read_json(file, text);
  else
    read_prm(comm, file, text, "", 0);
}

// ParameterHandler's own reader lets the last of two settings win, and is strict on case and
// spacing.
void ParameterFile::read_prm(const Communicator &comm, const Path &file, const std::string &text,
                             std::string section, int depth)
{
  const std::string outer = section;
  std::istringstream lines(text);
  std::string statement, opened_at;
  for (int n_read = 0, line = 1; next_statement(lines, statement, n_read); line = n_read + 1) {
    if (statement.empty())
      continue;
    const std::size_t equals = statement.find('=');
    const std::string head = plain_text(statement.substr(0, equals)),
                      origin = fmt::format("{}, line {}", file.string(), line);
    const std::string keyword = lower_case(head.substr(0, head.find(' '))),
                      rest(trim(head.substr(keyword.size())));
    if (equals != std::string::npos)
      set(section, keyword == "set" ? rest : head, {statement.substr(equals + 1), origin, file});
    else if (keyword == "subsection") {
      if (!section.empty())
        throw InputError(fmt::format("{}: subsection {} is still open. Close it with \"end\".",
                                     origin, section));
      section = find_section(rest, origin);
      opened_at = origin;
    } else if (keyword == "end" && rest.empty()) {
      if (section == outer)
        throw InputError(origin + ": this \"end\" closes no subsection. Remove it.");
      section.clear();
    } else if (keyword == "include") {
      if (depth == deepest_include || ++n_includes > most_includes)
        throw InputError(fmt::format(
            "{}: the limit is {} included files, {} deep. Check for a file that includes itself.",
            origin, most_includes, deepest_include));
      const Path included = file.parent_path() / rest;
      read_prm(comm, included, decode_text(read_for_all(comm, included, most_bytes)), section,
               depth + 1);
    } else if (!head.empty())
      throw InputError(fmt::format(
          "{}: {} cannot be read. Write \"set Name = value\", \"subsection Name\" or \"end\".",
          origin, quoted_excerpt(head)));
  }
  if (section != outer)
    throw InputError(
        fmt::format("{}: subsection {} is never closed. Add \"end\".", opened_at, section));
}

void ParameterFile::read_json(const Path &file, const std::string &text)
{
  // The parser keeps no positions, but it meets the keys in the order of the text.
  std::size_t position = 0, line = 1;
  std::array<std::string, 3> keys, origins;
  const auto visit = [&](int depth, Json::parse_event_t event, const Json &value) {
    using Event = Json::parse_event_t;
    if (depth > 8)
      throw InputError(file.string() +
                       ": the JSON is nested too deeply. Sections hold entries, and no more.");
    if (depth == 0 || depth > 2)
      return true;
    if (event == Event::key) {
      keys.at(depth) = replace_all(value.get<std::string>(), "_20", " ");
      const std::size_t found = text.find(value.dump(), position);
      for (; found != std::string::npos && position <= found; ++position)
        line += text[position] == '\n' ? 1 : 0;
      origins.at(depth) = fmt::format("{}, line {}", file.string(), line);
      if (depth == 1)
        keys[2].clear();
      return true;
    }
    const bool is_complete =
        event == Event::value || event == Event::array_end || event == Event::object_end;
    const bool is_top_entry = bare_name(keys[1]) == "dimension" || bare_name(keys[1]) == "endtime";
    if (is_complete && depth == 1 && (is_top_entry || !value.is_object()))
      set("", keys[1], {as_text(value), origins[1], file});
    else if (is_complete && depth == 2 && !is_top_entry && !keys[2].empty())
      set(find_section(keys[1], origins[1]), keys[2], {as_text(value), origins[2], file});
    return true;
  };
  try {
    if (!Json::parse(text, visit, true, true).is_object())
      throw InputError(file.string() + ": the JSON must be an object of sections and entries.");
  } catch (const Json::exception &error) {
    const std::string what = error.what();
    throw InputError(fmt::format(
        "{}: {}. Mend the JSON there.", file.string(),
        what.substr(what.find(' ') + 1, what.find(';') - what.find(' ') - 1).substr(0, 160)));
  }
}

} // namespace heatwave
