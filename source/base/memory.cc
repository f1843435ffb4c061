#include "base/memory.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>

namespace heatwave {

double usable_memory(const Communicator &comm)
{
  double machine =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGE_SIZE));
  for (const char *path :
       {"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"})
    if (double limit = 0; std::ifstream(path) >> limit)
      machine = std::min(machine, limit);

  MPI_Comm neighbours = MPI_COMM_NULL;
  MPI_Comm_split_type(comm.get(), MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &neighbours);
  double share = machine / Communicator(neighbours).size();
  MPI_Comm_free(&neighbours);

  if (rlimit limit{}; getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
    share = std::min(share, static_cast<double>(limit.rlim_cur));
  return comm.min(share) * comm.size();
}

double peak_memory(const Communicator &comm)
{
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return comm.sum(1024. * static_cast<double>(usage.ru_maxrss));
}

void require_memory(const Communicator &comm, double bytes, const std::string &purpose,
                    const std::string &cure)
{
  if (const double usable = usable_memory(comm); bytes > usable)
    throw InputError(fmt::format("{} would need about {:.3g} GB of memory, and there are {:.3g} "
                                 "GB. {}",
                                 purpose, bytes / 1e9, usable / 1e9, cure));
}

} // namespace heatwave
