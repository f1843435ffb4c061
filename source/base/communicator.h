#pragma once

#include "base/values.h"

#include <mpi.h>

#include <cstdint>
#include <functional>
#include <string>

namespace heatwave {

using GlobalIndex = std::int64_t;

constexpr const char *out_of_memory =
    "Out of memory. Use a coarser mesh, a lower Basis size or more machines.";

/// The few collective operations that the solver needs, without deal.II's headers.
class Communicator {
public:
  Communicator(MPI_Comm comm = MPI_COMM_SELF) : comm(comm) {}

  MPI_Comm get() const { return comm; }

  int rank() const;
  int size() const;

  bool is_root() const { return rank() == 0; }

  double sum(double value) const;
  double max(double value) const;

  double min(double value) const { return -max(-value); }

  /// The extent that holds those of all ranks.
  Extent hull(Extent mine) const { return {min(mine.low), max(mine.high)}; }

  bool any(bool value) const { return max(value ? 1 : 0) > 0; }

  void sum(double *values, std::size_t count) const;
  double dot(const Values &x, const Values &y) const;
  double norm(const Values &x) const;

  /// The largest value, and the lowest rank that has it.
  std::pair<double, int> argmax(double value) const;

  /// The first global index of each rank, then the total, for `count` indices on this rank.
  std::vector<GlobalIndex> offsets(std::size_t count) const;

  /// Replaces a string or a vector of plain values by that of `root`.
  template <typename Container>
  void broadcast(Container &items, int root = 0) const
  {
    std::uint64_t count = items.size();
    MPI_Bcast(&count, 1, MPI_UINT64_T, root, comm);
    items.resize(count);
    broadcast_bytes(items.data(), count * sizeof(items[0]), root);
  }

  /// The items of all ranks in the order of the ranks, on every rank.
  template <typename T>
  std::vector<T> concatenate(const std::vector<T> &mine) const
  {
    std::vector<T> all;
    for (const auto &part : exchange(std::vector<std::vector<T>>(size(), mine)))
      all.insert(all.end(), part.begin(), part.end());
    return all;
  }

  /// Sends `outgoing[r]` to rank r and returns what each rank sent here.
  template <typename T>
  std::vector<std::vector<T>> exchange(const std::vector<std::vector<T>> &outgoing) const
  {
    std::vector<std::vector<T>> incoming(outgoing.size());
    std::vector<Bytes> parts;
    parts.reserve(outgoing.size());
    for (const auto &part : outgoing)
      parts.push_back({part.data(), part.size() * sizeof(T)});
    exchange_bytes(parts, [&](int source, std::size_t bytes) -> void * {
      incoming[source].resize(bytes / sizeof(T));
      return incoming[source].data();
    });
    return incoming;
  }

  /// Runs `work`, which must not communicate. If it throws an Error on any rank, all ranks throw
  /// the error of the lowest such rank, so that none is left waiting.
  void together(const std::function<void()> &work) const;

  /// As together(), with `work` run by rank 0 alone.
  void on_root(const std::function<void()> &work) const;

private:
  struct Bytes {
    const void *data;
    std::size_t count;
  };

  void broadcast_bytes(void *data, std::size_t count, int root) const;
  void exchange_bytes(const std::vector<Bytes> &outgoing,
                      const std::function<void *(int, std::size_t)> &allocate) const;

  MPI_Comm comm;
};

} // namespace heatwave
