#include "mesh/scanner.h"

#include "base/text.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>

#include <algorithm>
#include <charconv>

namespace heatwave {
namespace {

constexpr std::string_view blanks = " \t\r\n";

template <typename Number>
std::optional<Number> parse(std::string_view text)
{
  if (!text.empty() && text[0] == '+')
    text.remove_prefix(1);
  Number value{};
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size())
    return std::nullopt;
  return value;
}

} // namespace

std::optional<long> as_integer(std::string_view text)
{
  return parse<long>(text);
}

std::optional<double> as_real(std::string_view text)
{
  if (const auto value = parse<double>(text))
    return value;
  return parse<double>(replace_all(lower_case(text), "d", "e"));
}

bool Scanner::is_line(std::string_view text)
{
  return peek() == text && Scanner(*this).line() == text;
}

bool Scanner::begins_with(std::string_view text) const
{
  return Scanner(*this).peek() == text;
}

bool Scanner::at_end()
{
  position = std::min(content.size(), content.find_first_not_of(blanks, position));
  return position == content.size();
}

std::string_view Scanner::peek()
{
  return at_end() ? std::string_view()
                  : content.substr(position, content.find_first_of(blanks, position) - position);
}

std::string_view Scanner::word()
{
  const std::string_view text = peek();
  if (text.empty())
    fail_at_end();
  position += text.size();
  return text;
}

std::string_view Scanner::line()
{
  const std::string_view text = content.substr(position, content.find('\n', position) - position);
  position = std::min(content.size(), position + text.size() + 1);
  return trim(text);
}

std::vector<long> Scanner::integers(std::size_t count)
{
  std::vector<long> values(count);
  std::generate(values.begin(), values.end(), [this] { return integer(); });
  return values;
}

std::size_t Scanner::plausible(long count) const
{
  if (count < 0 || static_cast<std::size_t>(count) > content.size() - position)
    fail(fmt::format("it announces {} items, which the rest cannot hold. The file is cut short or "
                     "damaged: save the mesh again.",
                     count));
  return count;
}

void Scanner::skip_past(std::string_view text)
{
  const std::size_t found = content.find(text, position);
  if (found == std::string_view::npos)
    fail_at_end();
  position = found + text.size();
}

long Scanner::to_integer(std::string_view text) const
{
  const auto value = as_integer(text);
  if (!value)
    unexpected("a whole number", text);
  return *value;
}

double Scanner::to_real(std::string_view text) const
{
  const auto value = as_real(text);
  if (!value)
    unexpected("a number", text);
  return *value;
}

void Scanner::fail(const std::string &what) const
{
  const std::string_view before = content.substr(0, position == 0 ? 0 : position - 1);
  throw InputError(
      fmt::format("line {}: {}", std::count(before.begin(), before.end(), '\n') + 1, what));
}

void Scanner::unexpected(const std::string &wanted, std::string_view found) const
{
  fail(fmt::format("expected {} but found {}. The file is damaged: save the mesh again.", wanted,
                   quoted_excerpt(found)));
}

void Scanner::fail_at_end()
{
  throw InputError("it ends too early. Save or copy the mesh again.");
}

} // namespace heatwave
