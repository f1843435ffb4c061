#include "app/resolved.h"

#include "app/decoding.h"
#include "base/text.h"

#include <heatwave/base/errors.h>

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

namespace heatwave::app {
namespace {

using Kind = Declaration::Kind;

const Declaration &declaration_of(const std::string &path)
{
  return *std::find_if(declarations().begin(), declarations().end(),
                       [&](const auto &entry) { return entry.path == path; });
}

std::string plain_value(const Declaration &entry, const std::string &text,
                        const Constants &constants)
{
  const auto &[kind, lowest, highest, words] = entry.type;
  if (kind == Kind::text || kind == Kind::path)
    return text;
  for (const std::string &word : split(words, '|'))
    if (bare_name(text) == word)
      return word;

  const auto reject = [&](const std::string &hint) {
    throw InputError(fmt::format("{}: {} is not {}.{}", entry.path, quoted_excerpt(text),
                                 entry.allowed(), hint));
  };
  if (kind == Kind::choice)
    reject(fmt::format(" Did you mean \"{}\"?", nearest(text, split(words, '|'))));
  const Values numbers = kind == Kind::numbers ? read_numbers(entry.path, text, constants, 1000)
                                               : Values{evaluate(entry.path, text, constants)};
  if (numbers.empty())
    reject("");
  for (const double number : numbers)
    if (number < lowest || number > highest ||
        (kind == Kind::integer && number != std::floor(number)))
      reject("");
  return kind == Kind::integer ? std::to_string(std::lround(numbers[0]))
                               : fmt::format("{}", fmt::join(numbers, ", "));
}

/// Whether a list has a lone comma between digits, such as "0,5", and no decimal point anywhere.
bool may_have_decimal_comma(const std::string &text)
{
  if (text.find('.') != std::string::npos)
    return false;
  std::string spaced = text;
  for (const char *separator : {", ", ";", ":"})
    spaced = replace_all(spaced, separator, " ");
  const std::vector<std::string> words = split(spaced, ' ');
  return std::any_of(words.begin(), words.end(), [](const std::string &word) {
    const std::vector<std::string> parts = split(word, ',');
    const auto is_digit = [](char c) { return c >= '0' && c <= '9'; };
    return parts.size() == 2 && !parts[0].empty() && !parts[1].empty() &&
           is_digit(parts[0].back()) && is_digit(parts[1][0]);
  });
}

} // namespace

Values read_numbers(const std::string &entry, const std::string &text, const Constants &constants,
                    std::size_t most)
{
  if (may_have_decimal_comma(text))
    reject_comma(entry, text);
  Values numbers;
  for (const std::string &item : split(replace_all(text, ";", ","), ',')) {
    Values range;
    for (const std::string &part : split(item, ':'))
      range.push_back(evaluate(entry, part, constants));
    if (range.empty())
      continue;
    if (range.size() > 1 && (range.size() != 3 || range[1] <= 0 || range[2] < range[0]))
      throw InputError(
          fmt::format("{}: {} is no range. Write start : step : end, with a positive step.", entry,
                      quoted_excerpt(item)));
    const double n_steps =
        range.size() == 1 ? 0 : std::floor((range[2] - range[0]) / range[1] + 1e-9);
    if (static_cast<double>(numbers.size()) + n_steps > static_cast<double>(most))
      throw InputError(fmt::format("{}: there are more than the limit of {} values. Ask for fewer.",
                                   entry, most));
    numbers.push_back(range[0]);
    // Fourteen digits turn 3 * 0.1 back into 0.3.
    for (int k = 1; k <= n_steps; ++k)
      numbers.push_back(evaluate(entry, fmt::format("{:.14g}", range[0] + k * range[1]), {}));
    if (n_steps > 0 && std::abs(numbers.back() - range[2]) < 1e-8 * range[1])
      numbers.back() = range[2];
  }
  return numbers;
}

Resolved::Resolved(const Input &input)
{
  const auto given = [&](const Declaration &entry) {
    const auto value = input.values.find(entry.path);
    return value == input.values.end() ? entry.default_value : value->second.text;
  };
  // These numbers hold for all values of alpha, so none may depend on it.
  const Declaration &definitions = declaration_of("Equation/Function constants");
  Constants constants = read_constants(definitions.path, given(definitions), std::nan(""));
  for (auto constant = constants.begin(); constant != constants.end();)
    constant = std::isnan(constant->second) ? constants.erase(constant) : std::next(constant);
  for (const Declaration &entry : declarations())
    values[entry.path] = plain_value(entry, given(entry), constants);

  std::string &mesh_file = values["Mesh/File"];
  if (!mesh_file.empty()) {
    const Path &holder = input.values.at("Mesh/File").file;
    Path path = (holder.empty() ? input.main_file : holder).parent_path() / mesh_file;
    std::error_code ignored;
    if (holder.empty() && !std::filesystem::exists(path, ignored) &&
        std::filesystem::exists(mesh_file, ignored))
      path = mesh_file; // As the shell completed it.
    const Path resolved =
        std::filesystem::weakly_canonical(std::filesystem::absolute(path), ignored);
    mesh_file = (resolved.empty() ? path : resolved).string();
  }
}

bool Resolved::is_default(const std::string &path) const
{
  const Declaration &entry = declaration_of(path);
  return text(path) == plain_value(entry, entry.default_value, {});
}

int Resolved::index_of_choice(const std::string &path) const
{
  const std::vector<std::string> words = split(declaration_of(path).type.words, '|');
  return static_cast<int>(std::find(words.begin(), words.end(), text(path)) - words.begin());
}

} // namespace heatwave::app
