#include "algebra/sparse.h"

#include <algorithm>
#include <cmath>

namespace heatwave {

SparseMatrix::SparseMatrix(Communicator comm, std::size_t n_owned_columns,
                           const std::vector<std::vector<MatrixEntry>> &rows)
{
  const Halo ranges(comm, n_owned_columns, {});
  std::vector<GlobalIndex> ghosts;
  for (const auto &row : rows)
    for (const MatrixEntry &entry : row)
      if (!ranges.owns(entry.column))
        ghosts.push_back(entry.column);
  sort_unique(ghosts);
  halo = Halo(comm, n_owned_columns, std::move(ghosts));
  for (const auto &row : rows) {
    for (const MatrixEntry &entry : row) {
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

Values Pencil::diagonal(const Values &entries) const
{
  Values result;
  result.reserve(n_rows());
  for (const std::size_t k : diagonal_positions())
    result.push_back(entries[k]);
  return result;
}

Values Pencil::stiffness_ratios() const
{
  Values largest(n_terms());
  for (const std::size_t k : diagonal_positions())
    for (std::size_t j = 0; j < n_terms(); ++j)
      largest[j] = std::max(largest[j], std::abs(stiffness[j][k]) / mass[k]);
  for (double &ratio : largest)
    ratio = communicator().max(ratio);
  return largest;
}

void Pencil::append_entry(const Pencil &other, std::size_t k, int column)
{
  columns.push_back(column);
  mass.push_back(other.mass[k]);
  for (std::size_t j = 0; j < n_terms(); ++j)
    stiffness[j].push_back(other.stiffness[j][k]);
}

Pencil Pencil::without_rows() const
{
  return {{halo, {0}, {}}, {}, std::vector<Values>(n_terms()), is_symmetric, is_definite, n_fields};
}

Pencil interleave(PencilBlocks blocks, std::size_t n_fields)
{
  Pencil &first = blocks.at({0, 0});
  if (n_fields == 1)
    return std::move(first);
  Pencil whole = first.without_rows();
  whole.halo = first.halo.expanded(n_fields);
  whole.n_fields = n_fields;
  whole.columns.reserve(blocks.size() * first.columns.size());
  reserve_large(whole.mass, whole.columns.capacity());
  for (Values &values : whole.stiffness)
    reserve_large(values, whole.columns.capacity());
  for (std::size_t node = 0; node < first.n_rows(); ++node)
    for (std::size_t f = 0; f < n_fields; ++f) {
      for (auto block = blocks.lower_bound({f, 0}); block != blocks.lower_bound({f + 1, 0});
           ++block)
        for (std::size_t k = first.starts[node]; k < first.starts[node + 1]; ++k)
          whole.append_entry(block->second, k,
                             static_cast<int>(n_fields * first.columns[k] + block->first.second));
      whole.starts.push_back(whole.columns.size());
    }
  return whole;
}

void Pencil::compress()
{
  const Communicator comm = communicator();
  if (comm.size() == 1)
    return;

  // An entry travels as its row, its column, and its value in each matrix.
  const std::size_t n_owned = halo.n_owned(), width = 3 + n_terms();
  std::vector<Values> outgoing(comm.size());
  for (std::size_t i = n_owned; i < n_rows(); ++i) {
    Values &message = outgoing[halo.owner(halo.to_global(i))];
    for (std::size_t k = starts[i]; k < starts[i + 1]; ++k) {
      message.insert(message.end(), {static_cast<double>(halo.to_global(i)),
                                     static_cast<double>(halo.to_global(columns[k])), mass[k]});
      for (const Values &values : stiffness)
        message.push_back(values[k]);
    }
  }
  const std::vector<Values> messages = comm.exchange(outgoing);
  std::vector<const double *> incoming;
  for (const Values &message : messages)
    for (std::size_t first = 0; first < message.size(); first += width)
      incoming.push_back(&message[first]);
  std::stable_sort(incoming.begin(), incoming.end(), [](auto a, auto b) { return a[0] < b[0]; });

  std::vector<GlobalIndex> ghosts;
  for (std::size_t k = 0; k < starts[n_owned]; ++k)
    if (static_cast<std::size_t>(columns[k]) >= n_owned)
      ghosts.push_back(halo.to_global(columns[k]));
  for (const double *entry : incoming)
    if (const auto column = static_cast<GlobalIndex>(entry[1]); !halo.owns(column))
      ghosts.push_back(column);
  sort_unique(ghosts);

  Pencil merged = without_rows();
  merged.halo = Halo(comm, n_owned, std::move(ghosts));
  const std::size_t most = starts[n_owned] + incoming.size();
  merged.columns.reserve(most);
  reserve_large(merged.mass, most);
  for (Values &values : merged.stiffness)
    reserve_large(values, most);
  auto next = incoming.begin();
  for (std::size_t i = 0; i < n_owned; ++i) {
    for (std::size_t k = starts[i]; k < starts[i + 1]; ++k) {
      const bool is_owned = static_cast<std::size_t>(columns[k]) < n_owned;
      merged.append_entry(*this, k,
                          is_owned ? columns[k] : merged.halo.to_local(halo.to_global(columns[k])));
    }
    for (; next != incoming.end() && static_cast<GlobalIndex>((*next)[0]) == halo.to_global(i);
         ++next) {
      const int column = merged.halo.to_local(static_cast<GlobalIndex>((*next)[1])),
                *all = merged.columns.data();
      const std::size_t k =
          std::find(all + merged.starts[i], all + merged.columns.size(), column) - all;
      if (k == merged.columns.size())
        merged.columns.push_back(column);
      for (std::size_t j = 0; j <= n_terms(); ++j) {
        Values &values = j == 0 ? merged.mass : merged.stiffness[j - 1];
        values.resize(merged.columns.size());
        values[k] += (*next)[2 + j];
      }
    }
    merged.starts.push_back(merged.columns.size());
  }
  *this = std::move(merged);
}

void Pencil::fill_empty_rows()
{
  const std::vector<std::size_t> positions = diagonal_positions();
  Values totals(2 + n_terms());
  for (const std::size_t k : positions)
    if (mass[k] != 0) {
      totals[0] += 1;
      totals[1] += mass[k];
      for (std::size_t j = 0; j < n_terms(); ++j)
        totals[2 + j] += std::abs(stiffness[j][k]);
    }
  communicator().sum(totals.data(), totals.size());
  if (totals[0] == 0)
    std::fill(totals.begin(), totals.end(), 1.);
  for (const std::size_t k : positions)
    if (mass[k] == 0) {
      mass[k] = totals[1] / totals[0];
      for (std::size_t j = 0; j < n_terms(); ++j)
        stiffness[j][k] = totals[2 + j] / totals[0];
    }
}

} // namespace heatwave
