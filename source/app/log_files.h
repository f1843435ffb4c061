#pragma once

#include "app/terminal.h"

#include <map>

namespace heatwave {

/// The parameters.prm and log.txt of each folder that is being written. All members are collective.
class LogFiles {
public:
  /// With `appends`, a log that exists is continued.
  LogFiles(const Communicator &comm, const Terminal &terminal, bool appends)
      : comm(comm), terminal(terminal), appends(appends)
  {
  }

  /// Starts a folder, unless that has been done. Its log is the transcript from `first_byte` on.
  void open(const Path &folder, const std::string &parameters, std::size_t first_byte);

  bool is_open(const Path &folder) const { return logs.count(folder) > 0; }

  /// Brings the open logs up to date.
  void save() const;

  void close(const Path &folder) { logs.erase(folder); }

private:
  struct Start {
    std::size_t first_byte = 0;
    std::string earlier; ///< What the log held before.
  };

  Communicator comm;
  const Terminal &terminal;
  bool appends;
  std::map<Path, Start> logs;
};

} // namespace heatwave
