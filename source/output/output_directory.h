#pragma once

#include "base/files.h"

namespace heatwave {

/// The first line of every parameters.prm that heatwave writes.
constexpr std::string_view parameters_mark = "# Every entry of a heatwave run. Format 1.\n";

/// Keeps an earlier result safe while a run writes a new one in its place.
///
/// The earlier files wait in previous/ and go once the new run has succeeded. Only files with
/// heatwave's own names are ever moved or removed. All members are collective.
class OutputDirectory {
public:
  /// Touches nothing. Throws InputError if the directory cannot be written, or if it has files of
  /// heatwave's names that heatwave did not write.
  OutputDirectory(const Communicator &comm, Path path);

  /// Creates the directory and, unless a run is being continued, sets an earlier result aside.
  /// Only the first call does anything.
  void open(bool is_continued);

  bool is_open() const { return opened; }

  /// A continued run is about to write its files again: keeps a copy of them as an earlier result.
  /// It is collective over `group`, whose run is in `folder`.
  void keep_copy(const Communicator &group, const Path &folder) const;

  /// The run has succeeded: removes the earlier results.
  void commit() const;

  /// The run has failed: if there was an earlier result, puts it back, moves the new files to
  /// failed/ and returns true.
  bool roll_back() const;

private:
  Communicator comm;
  Path path;
  bool opened = false;
  Path set_aside; ///< Known to rank 0.
};

} // namespace heatwave
