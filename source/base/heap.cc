#include "base/heap.h"

#include "base/values.h"

#include <malloc.h>
#include <sys/resource.h>
#include <unistd.h>

#include <cstdlib>
#include <fstream>

namespace heatwave {

void prepare_heap()
{
#ifdef __GLIBC__
  constexpr int largest_array = 32 << 20, first_size = 480 << 20, usual_pad = 128 << 10;
  // Slabs free and allocate the same arrays; returning them to the system costs page faults.
  mallopt(M_MMAP_THRESHOLD, largest_array);
  mallopt(M_TRIM_THRESHOLD, first_size + 2 * largest_array);

  // Huge pages must be asked for before they are touched, so the heap first grows by addresses
  // that take no memory yet. That saves a tenth of a run's time on a virtual machine.
  // Where addresses are limited, or charged as memory, it is not worth them.
  constexpr int strict_policy = 2;
  int policy = 0;
  std::ifstream("/proc/sys/vm/overcommit_memory") >> policy;
  if (rlimit limit{}; policy == strict_policy || getrlimit(RLIMIT_AS, &limit) != 0 ||
                      limit.rlim_cur != RLIM_INFINITY)
    return;
  char *const start = static_cast<char *>(sbrk(0));
  mallopt(M_TOP_PAD, first_size);
  void *volatile growth = std::malloc(largest_array / 2);
  std::free(growth);
  mallopt(M_TOP_PAD, usual_pad);
  prefer_huge_pages(start, static_cast<char *>(sbrk(0)) - start);
#endif
}

} // namespace heatwave
