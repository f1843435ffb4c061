#pragma once

#include <array>
#include <cstring>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace heatwave {

/// Reads the words and numbers of a mesh file. Whatever is missing or malformed ends in an
/// InputError with the line's number.
class Scanner {
public:
  explicit Scanner(std::string_view content) : content(content) {}

  /// Skips white space and says whether nothing follows.
  bool at_end();

  std::string_view word();
  std::string_view peek();

  /// Whether the next line that is not blank is just this word.
  bool is_line(std::string_view text);

  /// Whether this text comes next, after any white space. It skips nothing, since binary data may
  /// look like white space.
  bool begins_with(std::string_view text) const;

  /// What is left of the current line, trimmed.
  std::string_view line();

  long integer() { return to_integer(word()); }

  double real() { return to_real(word()); }

  std::array<double, 3> point() { return {real(), real(), real()}; }

  std::vector<long> integers(std::size_t count);

  /// A number of items, which the rest of the file must be long enough to hold.
  std::size_t count() { return plausible(integer()); }

  std::size_t plausible(long count) const;

  /// A value as it lies in memory.
  template <typename T>
  T binary()
  {
    T value{};
    if (content.size() - position < sizeof(T))
      fail_at_end();
    std::memcpy(&value, content.data() + position, sizeof(T));
    position += sizeof(T);
    return value;
  }

  /// Moves past the next occurrence of `text`.
  void skip_past(std::string_view text);

  long to_integer(std::string_view text) const;
  double to_real(std::string_view text) const;
  [[noreturn]] void fail(const std::string &what) const;
  [[noreturn]] void unexpected(const std::string &wanted, std::string_view found) const;

private:
  [[noreturn]] static void fail_at_end();

  std::string_view content;
  std::size_t position = 0;
};

/// The whole text as an integer, if it is one.
std::optional<long> as_integer(std::string_view text);

/// The same as a number, also with Fortran's exponent.
std::optional<double> as_real(std::string_view text);

} // namespace heatwave
