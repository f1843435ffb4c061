#pragma once

#include "base/files.h"
#include "base/log.h"
#include "base/stopwatch.h"

namespace heatwave {

/// What the user reads. Rank 0 speaks for all, and keeps a transcript for log.txt.
class Terminal {
public:
  /// One that only keeps its transcript.
  Terminal() = default;
  Terminal(const Communicator &comm, bool is_quiet);

  void line(const std::string &text);

  /// On standard error, even when quiet, and only the first time.
  void warn(const std::string &text);
  void error(const std::string &text);

  /// Says what another terminal has kept, each line on its stream.
  void repeat(const std::string &other_transcript);

  /// Shown now and then, once a run has taken a while.
  void progress(const std::string &text);

  /// This terminal as the library's log.
  Log log();

  const std::string &transcript() const { return shown; }

private:
  double time_reached = 0, share_done = 0;
  void print(std::FILE *stream, const std::string &text);

  bool speaks = false, is_quiet = true, is_interactive = false;
  bool has_open_line = false;
  Stopwatch clock;
  double next_progress = 2;
  std::string shown;
};

} // namespace heatwave
