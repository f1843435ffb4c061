#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace heatwave {

std::string_view trim(std::string_view text);
std::string lower_case(std::string_view text);
std::string replace_all(std::string_view text, std::string_view old, std::string_view replacement);

/// The trimmed parts between the separators that stand outside parentheses; none for blank text.
std::vector<std::string> split(std::string_view text, char separator);

/// A name as it is written in an expression: with _ for all but letters and digits.
std::string as_identifier(std::string_view name);

/// Whether a name stands in a text as a whole word.
bool mentions(std::string_view text, std::string_view name);

/// The start of a user's text in quotes, fit for a one-line message.
std::string quoted_excerpt(std::string_view text);

} // namespace heatwave
