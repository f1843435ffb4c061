#pragma once

#include "base/archive.h"
#include "base/files.h"
#include "input/entries.h"

#include <heatwave/base/errors.h>

namespace heatwave {

/// Collective. Replaces the checkpoint at `path`, atomically, by every rank's `state`. It
/// belongs to those of the `entries` that may not change on resuming.
void write_checkpoint(const Communicator &comm, const Path &path, const std::vector<Entry> &entries,
                      const Archive &state);

/// Collective. This rank's state. Throws InputError if the file is damaged, from a later format, or
/// of another problem.
Archive read_checkpoint(const Communicator &comm, const Path &path,
                        const std::vector<Entry> &entries);

/// What decides how the unknowns were spread over the ranks.
struct CheckpointLayout {
  std::uint64_t version;
  int n_ranks;
};

/// Collective. None if there is no checkpoint, or if read_checkpoint() will refuse it.
std::optional<CheckpointLayout> layout_of_checkpoint(const Communicator &comm, const Path &path);

} // namespace heatwave
