#include "base/rank_groups.h"

#include "base/memory.h"

namespace heatwave {
namespace {

/// With more unknowns on each rank, one solve uses the ranks about as well as several do.
constexpr double most_unknowns_per_rank = 1e5;
/// Those of the benchmark's workloads take up to so many bytes each, with their factorisations.
constexpr double bytes_per_unknown = 2e4;

MPI_Comm split(const Communicator &all, int group_size)
{
  MPI_Comm own = MPI_COMM_NULL;
  MPI_Comm_split(all.get(), all.rank() / group_size, all.rank(), &own);
  return own;
}

} // namespace

RankGroups::RankGroups(const Communicator &all, int group_size)
    : all(all), own(split(all, group_size))
{
  note_ranks_on_machine(all);
}

RankGroups::~RankGroups()
{
  MPI_Comm comm = own.get();
  MPI_Comm_free(&comm);
}

int RankGroups::size_for(const Communicator &all, std::size_t n_tasks, double n_unknowns)
{
  const double most =
      std::min(most_unknowns_per_rank, usable_memory(all) / all.size() / bytes_per_unknown);
  int size = 1;
  while (size < all.size() &&
         (all.size() % size != 0 || static_cast<std::size_t>(all.size() / size) > n_tasks ||
          n_unknowns > most * size))
    ++size;
  return size;
}

std::vector<Values> RankGroups::share(std::size_t n_tasks,
                                      const std::function<Values(std::size_t)> &task) const
{
  std::vector<Values> results(n_tasks);
  const auto work = [&] {
    for (std::size_t k = index(); k < n_tasks; k += count())
      results[k] = task(k);
  };
  count() == 1 ? work() : all.together(work);
  for (std::size_t k = 0; k < n_tasks; ++k)
    all.broadcast(results[k], static_cast<int>(k % count()) * own.size());
  return results;
}

} // namespace heatwave
