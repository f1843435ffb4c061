#include "base/decoding.h"

#include "base/text.h"

#include <iconv.h>

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <optional>
#include <utility>

namespace heatwave {
namespace {

std::optional<std::string> convert(std::string bytes, const char *encoding)
{
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1)
    return std::nullopt;
  std::string text(3 * bytes.size(), '\0');
  char *in = bytes.data(), *out = text.data();
  std::size_t in_left = bytes.size(), out_left = text.size();
  iconv(converter, &in, &in_left, &out, &out_left);
  iconv_close(converter);
  text.resize(text.size() - out_left);
  return in_left == 0 ? std::optional(text) : std::nullopt;
}

} // namespace

std::string decode_text(std::string_view bytes)
{
  const std::string_view start = bytes.substr(0, 2);
  std::vector<const char *> encodings{"UTF-8", "CP1252", "LATIN1"};
  if (bytes.substr(0, 4) == std::string_view("\xFF\xFE\0\0", 4))
    encodings.insert(encodings.begin(), "UTF-32LE");
  else if (start == "\xFF\xFE" || start.find('\0') == 1)
    encodings.insert(encodings.begin(), "UTF-16LE");
  else if (start == "\xFE\xFF" || start.find('\0') == 0)
    encodings.insert(encodings.begin(), "UTF-16BE");

  std::string text(bytes);
  for (const char *encoding : encodings)
    if (auto converted = convert(text, encoding)) {
      text = std::move(*converted);
      break;
    }
  for (const char *unwanted : {"\xEF\xBB\xBF", "\x1A"})
    text = replace_all(text, unwanted, "");
  return replace_all(replace_all(text, "\r\n", "\n"), "\r", "\n");
}

std::string plain_text(std::string_view text)
{
  static const std::vector<std::pair<const char *, std::vector<const char *>>> replacements{
      {" ",
       {"\t", "\u00A0", "\u2002", "\u2003", "\u2005", "\u2007", "\u2009", "\u200A", "\u202F",
        "\u3000"}},
      {"", {"\u00AD", "\u200B", "\u2060"}},
      {"-", {"\u2212", "\u2010", "\u2011", "\u2012", "\u2013", "\u2014"}},
      {"*", {"\u00D7", "\u00B7", "\u2217", "\u22C5"}},
      {"\"", {"\u201C", "\u201D"}},
      {"^2", {"\u00B2"}},
      {"^3", {"\u00B3"}},
      {"<=", {"\u2264"}},
      {">=", {"\u2265"}},
      {"fi", {"\uFB01"}},
      {"ffi", {"\uFB03"}},
      {"pi", {"\u03C0"}},
      {"alpha", {"\u03B1"}},
      {"sigma", {"\u03C3"}}};
  std::string plain(text);
  for (const auto &[ascii, forms] : replacements)
    for (const char *form : forms)
      plain = replace_all(plain, form, ascii);
  return std::string(trim(plain));
}

std::string bare_name(std::string_view name)
{
  std::string bare = lower_case(plain_text(name));
  bare.erase(std::remove_if(bare.begin(), bare.end(),
                            [](char c) { return c == ' ' || c == '_' || c == '-'; }),
             bare.end());
  return bare;
}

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

std::string nearest(const std::string &name, const std::vector<std::string> &candidates)
{
  const std::string bare = bare_name(name);
  return *std::min_element(candidates.begin(), candidates.end(), [&](const auto &a, const auto &b) {
    return edit_distance(bare, bare_name(a)) < edit_distance(bare, bare_name(b));
  });
}

} // namespace heatwave
