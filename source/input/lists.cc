#include "input/lists.h"

#include "base/text.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>

#include <cmath>

namespace heatwave {
namespace {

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

Values read_numbers(const std::string &entry, const std::string &text, const Symbols &symbols,
                    std::size_t most)
{
  if (may_have_decimal_comma(text))
    reject_comma(entry, text);
  Values numbers;
  for (const std::string &item : split(replace_all(text, ";", ","), ',')) {
    Values range;
    for (const std::string &part : split(item, ':'))
      range.push_back(evaluate(entry, part, symbols));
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

double read_number(const std::string &entry, const std::string &text, const Symbols &symbols)
{
  return evaluate(entry, text, symbols);
}

std::vector<Coordinates> read_points(const std::string &entry, const std::string &text,
                                     const Symbols &symbols, int dimension)
{
  constexpr std::size_t most_points = 100'000;
  std::vector<Coordinates> points;
  for (const std::string &item : split(text, ';')) {
    std::vector<std::string> parts = split(item, ',');
    if (parts.size() == 1 && dimension > 1 && item.front() == '(' && item.back() == ')')
      parts = split(item.substr(1, item.size() - 2), ',');
    if (parts.empty())
      continue;
    if (parts.size() != static_cast<std::size_t>(dimension))
      throw InputError(
          fmt::format("{}: {} is not a point in {}D. Put commas between coordinates and "
                      "semicolons between points, and write decimals with a point.",
                      entry, quoted_excerpt(item), dimension));
    if (points.size() == most_points)
      throw InputError(entry +
                       ": there are more than the limit of 100,000 points. Use the fields.");
    Coordinates &point = points.emplace_back();
    for (std::size_t d = 0; d < parts.size(); ++d)
      point.at(d) = evaluate(entry, parts[d], symbols);
  }
  return points;
}

std::vector<std::pair<std::string, std::string>>
read_labelled(const std::string &entry, const std::string &text, const std::string &form)
{
  std::vector<std::pair<std::string, std::string>> items;
  for (const std::string &item : split(text, ';')) {
    if (item.empty())
      continue;
    const std::size_t colon = item.find(':');
    if (colon == std::string::npos || colon == 0)
      throw InputError(fmt::format("{}: {} {}", entry, quoted_excerpt(item), form));
    items.emplace_back(trim(item.substr(0, colon)), trim(item.substr(colon + 1)));
  }
  return items;
}

} // namespace heatwave
