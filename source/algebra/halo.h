#pragma once

#include "base/communicator.h"

namespace heatwave {

/// How rows are spread over the ranks, and which rows of other ranks this one needs. Local indices
/// count the owned rows first, then these ghosts.
class Halo {
public:
  Halo() = default;

  /// Collective. Each rank owns a contiguous range; `ghosts` must ascend.
  Halo(Communicator comm, std::size_t n_owned, std::vector<GlobalIndex> ghosts);

  const Communicator &communicator() const { return comm; }

  std::size_t n_owned() const { return owned; }

  std::size_t n_local() const { return owned + ghosts.size(); }

  GlobalIndex n_global() const { return offsets.back(); }

  const std::vector<GlobalIndex> &rank_offsets() const { return offsets; }

  const std::vector<GlobalIndex> &ghost_indices() const { return ghosts; }

  bool owns(GlobalIndex index) const
  {
    return index >= first && index < first + GlobalIndex(owned);
  }

  int owner(GlobalIndex index) const;
  int to_local(GlobalIndex index) const;
  GlobalIndex to_global(std::size_t index) const;

  /// Collective. The halo in which each of these rows has become `width` rows.
  Halo expanded(std::size_t width) const;

  /// Fetches the ghost rows of the row-major array `x` with n columns.
  void gather(const double *x, std::size_t n, Values &ghost_rows) const;

  /// The same for an array that has the ghosts' rows after the owned ones.
  void update_ghosts(float *x, std::size_t n) const;

  /// The owned values followed by the ghosts'.
  Values with_ghosts(Values x) const;

  /// Adds the ghost rows to their owners' rows.
  void scatter_add(const double *ghost_rows, std::size_t n, double *x) const;

private:
  /// A run of the ghosts, or of `exports`, that belongs to one other rank.
  struct Run {
    int rank;
    std::size_t begin, count;
  };

  template <typename Number>
  void fetch(const Number *x, std::size_t n, Number *ghost_rows) const;
  template <typename Number>
  void transfer(const std::vector<Run> &sends, const Number *outgoing,
                const std::vector<Run> &receives, Number *incoming, std::size_t n) const;

  Communicator comm;
  std::size_t owned = 0;
  GlobalIndex first = 0;
  std::vector<GlobalIndex> offsets{0}, ghosts;
  std::vector<int> exports;
  std::vector<Run> ghost_runs, export_runs;
};

} // namespace heatwave
