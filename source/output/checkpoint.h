#pragma once

#include "app/files.h"
#include "base/archive.h"

#include <heatwave/base/errors.h>

#include <map>
#include <optional>

namespace heatwave::app {

/// What a checkpoint belongs to: the entries that a resumed run must share with it.
using Identity = std::map<std::string, std::string>;

/// Collective. Replaces the checkpoint at `path`, atomically, by every rank's `state`.
void write_checkpoint(const Communicator &comm, const Path &path, const Identity &identity,
                      const Archive &state);

/// Collective. This rank's state. Throws InputError if the file is damaged, from a later format, or
/// of another problem.
Archive read_checkpoint(const Communicator &comm, const Path &path, const Identity &identity);

/// A short digest of some bytes.
std::uint32_t checksum(std::string_view bytes);

/// While one exists, SIGTERM and SIGINT ask for a stop instead of ending the process. A second
/// signal ends it.
class StopSignals {
public:
  StopSignals();
  StopSignals(const StopSignals &) = delete;
  StopSignals &operator=(const StopSignals &) = delete;
  ~StopSignals();

  static bool is_raised();
};

/// A run has stopped at a signal and left a checkpoint.
class Interrupted : public Error {
public:
  using Error::Error;
};

} // namespace heatwave::app
