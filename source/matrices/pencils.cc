#include "matrices/pencils.h"

#include <algorithm>
#include <cmath>

namespace heatwave {

SparseMatrix transposed(const SparseMatrix &matrix)
{
  struct Parcel {
    GlobalIndex row;
    MatrixEntry entry;
  };

  const Halo &halo = matrix.halo;
  std::vector<std::vector<MatrixEntry>> rows(matrix.n_rows());
  std::vector<std::vector<Parcel>> outgoing(matrix.communicator().size());
  for (std::size_t i = 0; i < matrix.n_rows(); ++i)
    for (std::size_t k = matrix.starts[i]; k < matrix.starts[i + 1]; ++k) {
      const MatrixEntry entry{halo.to_global(i), matrix.values[k]};
      if (const GlobalIndex row = halo.to_global(matrix.columns[k]); halo.owns(row))
        rows[matrix.columns[k]].push_back(entry);
      else
        outgoing[halo.owner(row)].push_back({row, entry});
    }
  for (const std::vector<Parcel> &parcels : matrix.communicator().exchange(outgoing))
    for (const Parcel &parcel : parcels)
      rows[halo.to_local(parcel.row)].push_back(parcel.entry);
  return {matrix.communicator(), matrix.n_rows(), rows};
}

Pencil pencil_of(const std::vector<Summand> &summands, std::size_t n_terms)
{
  std::vector<GlobalIndex> ghosts;
  for (const Summand &summand : summands) {
    const std::vector<GlobalIndex> &own = summand.matrix.halo.ghost_indices();
    ghosts.insert(ghosts.end(), own.begin(), own.end());
  }
  sort_unique(ghosts);
  const SparseMatrix &first = summands[0].matrix;
  Pencil pencil;
  pencil.halo = Halo(first.communicator(), first.n_rows(), std::move(ghosts));
  pencil.stiffness.resize(n_terms);
  const auto values_at = [&](std::size_t place) -> Values & {
    return place == 0 ? pencil.mass : pencil.stiffness[place - 1];
  };
  const auto column_of = [&](const SparseMatrix &matrix, std::size_t k) {
    return pencil.halo.to_local(matrix.halo.to_global(matrix.columns[k]));
  };

  std::vector<int> row;
  std::vector<std::size_t> positions(pencil.halo.n_local());
  for (std::size_t i = 0; i < first.n_rows(); ++i) {
    row.assign(1, static_cast<int>(i));
    for (const Summand &summand : summands)
      for (std::size_t k = summand.matrix.starts[i]; k < summand.matrix.starts[i + 1]; ++k)
        row.push_back(column_of(summand.matrix, k));
    sort_unique(row);
    for (const int column : row) {
      positions[column] = pencil.columns.size();
      pencil.columns.push_back(column);
    }
    pencil.starts.push_back(pencil.columns.size());
    for (std::size_t place = 0; place <= n_terms; ++place)
      values_at(place).resize(pencil.columns.size());
    for (const auto &[matrix, place, factor] : summands)
      for (std::size_t k = matrix.starts[i]; k < matrix.starts[i + 1]; ++k)
        values_at(place)[positions[column_of(matrix, k)]] += factor * matrix.values[k];
  }
  return pencil;
}

bool are_equal(const Pattern &pattern, const Values &first, const Values &second)
{
  constexpr double share_of_row = 1e-12;
  bool differ = false;
  for (std::size_t i = 0; i < pattern.n_rows(); ++i) {
    double largest = 0, difference = 0;
    for (std::size_t k = pattern.starts[i]; k < pattern.starts[i + 1]; ++k) {
      largest = std::max(largest, std::abs(first[k]));
      difference = std::max(difference, std::abs(first[k] - second[k]));
    }
    differ |= difference > share_of_row * largest;
  }
  return !pattern.communicator().any(differ);
}

Pencil within_components(const Pencil &pencil)
{
  const auto n_zeros = std::count(pencil.mass.begin(), pencil.mass.end(), 0.);
  if (!pencil.communicator().any(pencil.mass.size() - n_zeros > pencil.n_rows()))
    return pencil;
  Pencil apart = pencil.without_rows();
  const std::vector<std::size_t> diagonal = pencil.diagonal_positions();
  for (std::size_t i = 0; i < pencil.n_rows(); ++i) {
    apart.append_entry(pencil, diagonal[i], static_cast<int>(i));
    for (std::size_t k = pencil.starts[i]; k < pencil.starts[i + 1]; ++k)
      if (pencil.mass[k] == 0)
        for (std::size_t j = 0; j < pencil.n_terms(); ++j)
          apart.stiffness[j][apart.starts[i]] += pencil.stiffness[j][k];
      else if (k != diagonal[i])
        apart.append_entry(pencil, k, pencil.columns[k]);
    apart.starts.push_back(apart.columns.size());
  }
  return apart;
}

} // namespace heatwave
