#pragma once

#include "base/communicator.h"

namespace heatwave {

/// Equal groups of ranks, which take independent solves in turn. All members are collective over
/// all ranks.
class RankGroups {
public:
  RankGroups(const Communicator &all, int group_size);
  RankGroups(const RankGroups &) = delete;
  RankGroups &operator=(const RankGroups &) = delete;
  ~RankGroups();

  /// The fewest ranks in a group that leave no group idle, and that suit a problem of so many
  /// unknowns in space.
  static int size_for(const Communicator &all, std::size_t n_tasks, double n_unknowns);

  int count() const { return all.size() / own.size(); }

  int index() const { return all.rank() / own.size(); }

  /// Each group calls `task` for its share of the numbers below `n_tasks`, up to its first Error.
  /// Then all ranks throw that, or get all results.
  std::vector<Values> share(std::size_t n_tasks,
                            const std::function<Values(std::size_t)> &task) const;

  const Communicator all, own;
};

} // namespace heatwave
