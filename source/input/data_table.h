#pragma once

#include "base/values.h"

#include <cstdint>
#include <string>

namespace heatwave {

/// A table of numbers as loggers and spreadsheets save it; doc/input.md says what that allows.
struct DataTable {
  /// Throws an InputError that begins with `source` and names the line.
  DataTable(std::string_view bytes, std::string source);

  /// Throws such an error for a row.
  [[noreturn]] void reject(std::size_t row, const std::string &what) const;

  /// Those that are not of text.
  std::vector<std::size_t> numeric_columns() const;

  std::string source;
  std::vector<bool> is_text; ///< For each column. Its fields are NaN.

  /// "Time (s)", "Time [s]" or "Time / s", taken apart.
  struct Heading {
    std::string name, unit;
  };

  /// One for each column, or none. The header may be a comment, and may have a row of units.
  std::vector<Heading> headings;

  std::vector<std::string> names; ///< Of the columns, if there is a header.
  std::vector<Values> rows;       ///< All of one length. An empty field is NaN.
  std::vector<std::size_t> lines; ///< Of the rows.
};

} // namespace heatwave
