#include "algebra/halo.h"

#include <algorithm>

namespace heatwave {

Halo::Halo(Communicator comm, std::size_t n_owned, std::vector<GlobalIndex> ghost_list)
    : comm(comm), owned(n_owned), offsets(comm.offsets(n_owned)), ghosts(std::move(ghost_list))
{
  first = offsets[comm.rank()];
  std::vector<std::vector<GlobalIndex>> wanted(comm.size());
  for (const GlobalIndex ghost : ghosts)
    wanted[owner(ghost)].push_back(ghost);
  const auto asked = comm.exchange(wanted);
  std::size_t n_ghosts = 0;
  for (int rank = 0; rank < comm.size(); ++rank) {
    if (!wanted[rank].empty())
      ghost_runs.push_back({rank, n_ghosts, wanted[rank].size()});
    n_ghosts += wanted[rank].size();
    if (!asked[rank].empty())
      export_runs.push_back({rank, exports.size(), asked[rank].size()});
    for (const GlobalIndex index : asked[rank])
      exports.push_back(to_local(index));
  }
}

Halo Halo::expanded(std::size_t width) const
{
  const auto count = static_cast<GlobalIndex>(width);
  std::vector<GlobalIndex> rows;
  for (const GlobalIndex ghost : ghosts)
    for (GlobalIndex k = 0; k < count; ++k)
      rows.push_back(count * ghost + k);
  return {comm, width * owned, std::move(rows)};
}

int Halo::owner(GlobalIndex index) const
{
  return static_cast<int>(std::upper_bound(offsets.begin(), offsets.end(), index) -
                          offsets.begin()) -
         1;
}

int Halo::to_local(GlobalIndex index) const
{
  if (owns(index))
    return static_cast<int>(index - first);
  return static_cast<int>(owned) +
         static_cast<int>(std::lower_bound(ghosts.begin(), ghosts.end(), index) - ghosts.begin());
}

GlobalIndex Halo::to_global(std::size_t index) const
{
  return index < owned ? first + static_cast<GlobalIndex>(index) : ghosts[index - owned];
}

template <typename Number>
void Halo::transfer(const std::vector<Run> &sends, const Number *outgoing,
                    const std::vector<Run> &receives, Number *incoming, std::size_t n) const
{
  constexpr int tag = 7102; // Arbitrary. It sets these messages apart from others.
  MPI_Datatype type = std::is_same_v<Number, float> ? MPI_FLOAT : MPI_DOUBLE;
  std::vector<MPI_Request> requests;
  for (const Run &run : receives)
    MPI_Irecv(incoming + run.begin * n, static_cast<int>(run.count * n), type, run.rank, tag,
              comm.get(), &requests.emplace_back());
  for (const Run &run : sends)
    MPI_Isend(outgoing + run.begin * n, static_cast<int>(run.count * n), type, run.rank, tag,
              comm.get(), &requests.emplace_back());
  MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE);
}

template <typename Number>
void Halo::fetch(const Number *x, std::size_t n, Number *ghost_rows) const
{
  std::vector<Number> packed(exports.size() * n);
  for (std::size_t k = 0; k < exports.size(); ++k)
    std::copy_n(x + exports[k] * n, n, packed.data() + k * n);
  transfer(export_runs, packed.data(), ghost_runs, ghost_rows, n);
}

void Halo::gather(const double *x, std::size_t n, Values &ghost_rows) const
{
  ghost_rows.resize(ghosts.size() * n);
  fetch(x, n, ghost_rows.data());
}

void Halo::update_ghosts(float *x, std::size_t n) const
{
  fetch(x, n, x + owned * n);
}

Values Halo::with_ghosts(Values x) const
{
  Values ghost_rows;
  gather(x.data(), 1, ghost_rows);
  x.insert(x.end(), ghost_rows.begin(), ghost_rows.end());
  return x;
}

void Halo::scatter_add(const double *ghost_rows, std::size_t n, double *x) const
{
  Values packed(exports.size() * n);
  transfer(ghost_runs, ghost_rows, export_runs, packed.data(), n);
  for (std::size_t k = 0; k < exports.size(); ++k)
    for (std::size_t c = 0; c < n; ++c)
      x[exports[k] * n + c] += packed[k * n + c];
}

} // namespace heatwave
