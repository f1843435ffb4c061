#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace heatwave {

/// A keyword of an Abaqus input file, with its parameters and data lines.
struct AbaqusBlock {
  using Fields = std::vector<std::string>;

  std::string keyword;                           ///< In lower case, without spaces.
  std::map<std::string, std::string> parameters; ///< Their names likewise; values without quotes.
  std::vector<std::string_view> lines;
  std::size_t line_number = 0;

  bool has(const std::string &name) const { return parameters.count(name) > 0; }

  std::string operator[](const std::string &name) const
  {
    return has(name) ? parameters.at(name) : "";
  }

  /// Each of these throws an InputError that names the block's line.
  [[noreturn]] void fail(const std::string &what) const;
  long integer(const std::string &field) const;
  double real(const std::string &field) const; ///< An empty field is 0.
};

/// The fields of a line, without quotes and without empty ones at the end.
AbaqusBlock::Fields fields_of(std::string_view line);

std::vector<AbaqusBlock> read_abaqus_blocks(std::string_view content);

} // namespace heatwave
