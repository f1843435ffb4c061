#include "space/sparse.h"

#include <algorithm>

namespace heatwave {

SparseMatrix::SparseMatrix(Communicator comm, std::size_t n_owned_columns,
                           const std::vector<std::vector<Entry>> &rows)
{
  const Halo ranges(comm, n_owned_columns, {});
  std::vector<GlobalIndex> ghosts;
  for (const auto &row : rows)
    for (const Entry &entry : row)
      if (!ranges.owns(entry.column))
        ghosts.push_back(entry.column);
  sort_unique(ghosts);
  halo = Halo(comm, n_owned_columns, std::move(ghosts));
  for (const auto &row : rows) {
    for (const Entry &entry : row) {
      columns.push_back(halo.to_local(entry.column));
      values.push_back(entry.value);
    }
    starts.push_back(columns.size());
  }
}

std::vector<std::size_t> Pencil::diagonal_positions() const
{
  std::vector<std::size_t> positions(n_rows());
  for (std::size_t i = 0; i < n_rows(); ++i)
    positions[i] =
        std::find(columns.data() + starts[i], columns.data() + starts[i + 1], static_cast<int>(i)) -
        columns.data();
  return positions;
}

double Pencil::stiffness_ratio() const
{
  double largest = 0;
  for (const std::size_t k : diagonal_positions())
    largest = std::max(largest, stiffness[k] / mass[k]);
  return communicator().max(largest);
}

void Pencil::compress()
{
  const Communicator comm = communicator();
  if (comm.size() == 1)
    return;

  struct Contribution {
    GlobalIndex row, column;
    double mass, stiffness;
  };

  const std::size_t n_owned = halo.n_owned();
  std::vector<std::vector<Contribution>> outgoing(comm.size());
  for (std::size_t i = n_owned; i < n_rows(); ++i)
    for (std::size_t k = starts[i]; k < starts[i + 1]; ++k)
      outgoing[halo.owner(halo.to_global(i))].push_back(
          {halo.to_global(i), halo.to_global(columns[k]), mass[k], stiffness[k]});
  std::vector<Contribution> incoming;
  for (const auto &part : comm.exchange(outgoing))
    incoming.insert(incoming.end(), part.begin(), part.end());
  std::stable_sort(incoming.begin(), incoming.end(),
                   [](const auto &a, const auto &b) { return a.row < b.row; });

  std::vector<GlobalIndex> ghosts;
  for (std::size_t k = 0; k < starts[n_owned]; ++k)
    if (static_cast<std::size_t>(columns[k]) >= n_owned)
      ghosts.push_back(halo.to_global(columns[k]));
  for (const Contribution &entry : incoming)
    if (!halo.owns(entry.column))
      ghosts.push_back(entry.column);
  sort_unique(ghosts);

  Pencil merged;
  merged.halo = Halo(comm, n_owned, std::move(ghosts));
  const std::size_t most = starts[n_owned] + incoming.size();
  merged.columns.reserve(most);
  merged.mass.reserve(most);
  merged.stiffness.reserve(most);
  const auto append = [&](GlobalIndex column, double m, double k) {
    merged.columns.push_back(merged.halo.to_local(column));
    merged.mass.push_back(m);
    merged.stiffness.push_back(k);
  };
  auto next = incoming.begin();
  for (std::size_t i = 0; i < n_owned; ++i) {
    for (std::size_t k = starts[i]; k < starts[i + 1]; ++k)
      append(halo.to_global(columns[k]), mass[k], stiffness[k]);
    for (; next != incoming.end() && next->row == halo.to_global(i); ++next) {
      const int *all = merged.columns.data();
      const std::size_t k = std::find(all + merged.starts[i], all + merged.columns.size(),
                                      merged.halo.to_local(next->column)) -
                            all;
      if (k == merged.columns.size())
        append(next->column, 0, 0);
      merged.mass[k] += next->mass;
      merged.stiffness[k] += next->stiffness;
    }
    merged.starts.push_back(merged.columns.size());
  }
  *this = std::move(merged);
}

void Pencil::fill_empty_rows()
{
  const std::vector<std::size_t> diagonal = diagonal_positions();
  Values totals(3);
  for (const std::size_t k : diagonal)
    if (mass[k] != 0)
      add(totals, 1, {mass[k], stiffness[k], 1});
  communicator().sum(totals.data(), totals.size());
  if (totals[2] == 0)
    totals = {1, 1, 1};
  for (const std::size_t k : diagonal)
    if (mass[k] == 0) {
      mass[k] = totals[0] / totals[2];
      stiffness[k] = totals[1] / totals[2];
    }
}

} // namespace heatwave
