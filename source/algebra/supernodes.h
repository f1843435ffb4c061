#pragma once

#include "algebra/sparse.h"

#include <cholmod.h>

#include <memory>

namespace heatwave {

/// The lower triangle of a symmetric pencil on rank 0, and CHOLMOD's analysis of it: an ordering,
/// and the groups of columns in which its Cholesky factor is dense. It serves every shift.
class Supernodes {
public:
  using Index = SuiteSparse_long;

  /// Collective.
  Supernodes(const Pencil &pencil, int dimension);
  Supernodes(const Supernodes &) = delete;
  Supernodes &operator=(const Supernodes &) = delete;
  ~Supernodes();

  /// Collective. On rank 0, the triangle's entries of mass_factor M + sum of shifts[j] K_j.
  Values entries(double mass_factor, const Values &shifts) const;

  /// Collective. Gathers x, which has `width` numbers at each node, on rank 0 in the factor's
  /// ordering, calls `change` on it there, and scatters the result back.
  void on_permuted(double *x, std::size_t width, const std::function<void(double *)> &change) const;

  /// On rank 0: CHOLMOD's numerical factorisation, whose blocks are then in `factor->x`.
  void factorise(Values values);

  /// A dense block of columns. Its first rows are those same columns.
  struct Block {
    Index first, n_columns, n_rows;
    const Index *rows;
    Index offset; ///< Of its values, which are stored column by column.
  };

  Block operator[](std::size_t s) const
  {
    const auto *firsts = static_cast<const Index *>(factor->super),
               *row_starts = static_cast<const Index *>(factor->pi);
    return {firsts[s], firsts[s + 1] - firsts[s], row_starts[s + 1] - row_starts[s],
            static_cast<const Index *>(factor->s) + row_starts[s],
            static_cast<const Index *>(factor->px)[s]};
  }

  /// For each of the triangle's entries, its place among the blocks' values.
  const std::vector<Index> &places() const;

  const Pencil &pencil;
  cholmod_factor *factor = nullptr; ///< On rank 0.
  std::size_t most_rows = 0;        ///< Of a block.

private:
  bool is_in_triangle(std::size_t row, std::size_t k) const;
  cholmod_sparse matrix(Values *values);

  cholmod_common common{};
  std::vector<Index> starts, columns;
  mutable std::vector<Index> known_places;
  mutable Values permuted;
};

} // namespace heatwave
