#pragma once

#include "base/files.h"

#include <optional>

namespace heatwave {

/// A CSV file that rank 0 writes row by row, at full precision. All members are collective.
class Table {
public:
  using Row = std::vector<std::optional<double>>; ///< A missing value or NaN is an empty field.

  Table(const Communicator &comm, Path path, const std::vector<std::string> &columns);

  /// Begins the file anew.
  void start();

  /// Goes on with the file as it was when it had `size` bytes.
  void resume(std::uint64_t size);

  void append(const std::vector<Row> &rows);

  /// The distinct values in the first column of the file, ascending.
  Values first_column() const;

  std::uint64_t size() const { return n_bytes; }

private:
  Communicator comm;
  Path path;
  std::string header;
  std::uint64_t n_bytes = 0; ///< Known to rank 0.
};

} // namespace heatwave
