#pragma once

#include "base/communicator.h"

#include <string>

namespace heatwave {

/// The least memory limit of this process's control group and of those above it, in bytes. A batch
/// system sets its limit on the job's own group.
double control_group_limit(const std::string &root = "/sys/fs/cgroup",
                           const std::string &membership = "/proc/self/cgroup");

/// The bytes that all ranks together may use: the machines' memory, less where a control group or
/// a resource limit says so. It does not depend on the momentary load, so neither do the choices
/// that `auto` makes from it.
double usable_memory(const Communicator &comm);

/// The sum of the ranks' peak resident memory, in bytes.
double peak_memory(const Communicator &comm);

/// Throws an InputError that quotes the estimate if `bytes` exceed usable_memory().
void require_memory(const Communicator &comm, double bytes, const std::string &purpose,
                    const std::string &cure);

/// Collective. These ranks share their machines' memory, also when they work in groups.
void note_ranks_on_machine(const Communicator &comm);

} // namespace heatwave
