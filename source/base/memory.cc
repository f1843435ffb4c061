#include "base/memory.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <limits>

namespace heatwave {
namespace {

int ranks_on_machine = 1;

} // namespace

double control_group_limit(const std::string &root, const std::string &membership)
{
  double least = std::numeric_limits<double>::infinity();
  std::ifstream lines(membership);
  // A line is "id:controllers:path"; in version 2 it has no controllers.
  for (std::string line; std::getline(lines, line);) {
    const std::size_t first = line.find(':'), second = line.find(':', first + 1);
    const std::string controllers = line.substr(first + 1, second - first - 1);
    if (second == std::string::npos ||
        !(controllers.empty() || controllers.find("memory") != std::string::npos))
      continue;
    for (std::string group = line.substr(second + 1) + '/'; !group.empty();) {
      group.erase(group.rfind('/') == std::string::npos ? 0 : group.rfind('/'));
      const std::string file = controllers.empty()
                                   ? fmt::format("{}{}/memory.max", root, group)
                                   : fmt::format("{}/memory{}/memory.limit_in_bytes", root, group);
      if (double limit = 0; std::ifstream(file) >> limit)
        least = std::min(least, limit);
    }
  }
  return least;
}

void note_ranks_on_machine(const Communicator &comm)
{
  MPI_Comm neighbours = MPI_COMM_NULL;
  MPI_Comm_split_type(comm.get(), MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &neighbours);
  ranks_on_machine = std::max(ranks_on_machine, Communicator(neighbours).size());
  MPI_Comm_free(&neighbours);
}

double usable_memory(const Communicator &comm)
{
  double machine =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGE_SIZE));
  machine = std::min(machine, control_group_limit());

  note_ranks_on_machine(comm);
  double share = machine / ranks_on_machine;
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
