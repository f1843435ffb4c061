#include "matrices/numbering.h"

#include <heatwave/base/errors.h>

#include <algorithm>

namespace heatwave {

Numbering::Numbering(Communicator comm, std::vector<GlobalIndex> given, GlobalIndex size)
    : comm(comm), owned(std::move(given)), first(comm.offsets(owned.size())[comm.rank()]),
      block(size / comm.size() + 1),
      directory(std::clamp<GlobalIndex>(size - block * comm.rank(), 0, block), -1)
{
  struct Pair {
    GlobalIndex callers, solvers;
  };

  std::vector<std::vector<Pair>> outgoing(comm.size());
  for (std::size_t i = 0; i < owned.size(); ++i)
    outgoing[owned[i] / block].push_back({owned[i], first + static_cast<GlobalIndex>(i)});
  std::size_t n_claims = 0;
  for (const std::vector<Pair> &pairs : comm.exchange(outgoing))
    for (const Pair pair : pairs) {
      directory[pair.callers % block] = pair.solvers;
      ++n_claims;
    }
  if (comm.any(n_claims != directory.size() ||
               std::find(directory.begin(), directory.end(), -1) != directory.end()))
    throw InputError(
        "MatrixProblem::mass: some rows are on several ranks, or on none. Make it with "
        "the locally owned degrees of freedom, and not the relevant ones.");
}

std::size_t Numbering::place_of(GlobalIndex index) const
{
  if (owned.empty() || index < owned.front() || index > owned.back())
    return owned.size();
  if (owned.back() - owned.front() + 1 == static_cast<GlobalIndex>(owned.size()))
    return index - owned.front();
  const auto place = std::lower_bound(owned.begin(), owned.end(), index);
  return *place == index ? place - owned.begin() : owned.size();
}

void Numbering::translate(std::vector<GlobalIndex> &indices) const
{
  std::vector<std::vector<GlobalIndex>> wanted(comm.size());
  for (const GlobalIndex index : indices)
    if (place_of(index) == owned.size())
      wanted[index / block].push_back(index);
  for (std::vector<GlobalIndex> &list : wanted)
    sort_unique(list);
  std::vector<std::vector<GlobalIndex>> asked = comm.exchange(wanted);
  for (std::vector<GlobalIndex> &list : asked)
    for (GlobalIndex &index : list)
      index = directory[index % block];
  const std::vector<std::vector<GlobalIndex>> answers = comm.exchange(asked);

  for (GlobalIndex &index : indices)
    if (const std::size_t place = place_of(index); place < owned.size())
      index = first + static_cast<GlobalIndex>(place);
    else {
      const std::vector<GlobalIndex> &list = wanted[index / block];
      index =
          answers[index / block][std::lower_bound(list.begin(), list.end(), index) - list.begin()];
    }
}

} // namespace heatwave
