#include "base/text.h"

#include <algorithm>

namespace heatwave {

std::string_view trim(std::string_view text)
{
  constexpr std::string_view blanks = " \t\r\n";
  text.remove_prefix(std::min(text.size(), text.find_first_not_of(blanks)));
  return text.substr(0, text.find_last_not_of(blanks) + 1);
}

std::string lower_case(std::string_view text)
{
  std::string lower(text);
  for (char &c : lower)
    if (c >= 'A' && c <= 'Z')
      c += 'a' - 'A';
  return lower;
}

std::string replace_all(std::string_view text, std::string_view old, std::string_view replacement)
{
  std::string result;
  for (std::size_t found = text.find(old); found != std::string_view::npos;
       found = text.find(old)) {
    result.append(text.substr(0, found)).append(replacement);
    text.remove_prefix(found + old.size());
  }
  return result.append(text);
}

std::vector<std::string> split(std::string_view text, char separator)
{
  std::vector<std::string> parts;
  if (trim(text).empty())
    return parts;
  std::size_t begin = 0;
  int depth = 0;
  for (std::size_t k = 0; k < text.size(); ++k) {
    depth += text[k] == '(' ? 1 : text[k] == ')' ? -1 : 0;
    if (text[k] == separator && depth <= 0) {
      parts.emplace_back(trim(text.substr(begin, k - begin)));
      begin = k + 1;
    }
  }
  parts.emplace_back(trim(text.substr(begin)));
  return parts;
}

std::string as_identifier(std::string_view name)
{
  std::string word(name);
  std::replace_if(
      word.begin(), word.end(), [](unsigned char c) { return c > '~' || std::isalnum(c) == 0; },
      '_');
  return word;
}

bool mentions(std::string_view text, std::string_view name)
{
  const auto is_in_word = [text](std::size_t k) {
    return k < text.size() &&
           (std::isalnum(static_cast<unsigned char>(text[k])) != 0 || text[k] == '_');
  };
  for (std::size_t at = text.find(name); at != std::string_view::npos; at = text.find(name, at + 1))
    if ((at == 0 || !is_in_word(at - 1)) && !is_in_word(at + name.size()))
      return true;
  return false;
}

std::string quoted_excerpt(std::string_view text)
{
  constexpr std::size_t longest = 60;
  std::string excerpt(text.substr(0, longest));
  std::replace_if(
      excerpt.begin(), excerpt.end(), [](char c) { return c < ' ' || c > '~'; }, '?');
  return '"' + excerpt + (text.size() > longest ? "...\"" : "\"");
}

} // namespace heatwave
