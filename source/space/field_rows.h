#pragma once

#include "algebra/halo.h"
#include "algebra/matrix.h"
#include "base/formula.h"

#include <map>

namespace heatwave {

/// How the unknowns of a slab are laid out. With m fields, field f of node i is row m i + f. So an
/// array with n columns is also one with a row for each node and m n columns, which is the vector
/// on the FESystem.
struct FieldRows {
  /// The owned ones.
  std::size_t n_rows() const { return n_fields * halo.n_owned(); }

  std::size_t row(std::size_t node, std::size_t field) const { return n_fields * node + field; }

  std::size_t field_of(std::size_t row) const { return n_fields == 1 ? 0 : row % n_fields; }

  /// The row that holds a field's value at a local node. At a contact, a field that is continuous
  /// there has it in the row of the first side.
  std::size_t carrier(std::size_t node, std::size_t field) const;

  bool has_ties() const { return continuous.any(); }

  /// Copies those values to the rows of the other sides, in an array of the owned rows.
  void apply_ties(Matrix &owned) const;

  /// The same array with a row for each node.
  View by_node(View all) const { return {all.data, all.rows / n_fields, all.columns * n_fields}; }

  /// One field's part of the owned rows, with a row for each node.
  Matrix of_field(const Matrix &all, std::size_t field) const;
  Values of_field(const Values &all, std::size_t field) const;

  /// The transpose of that: a load on one field's nodes, as a load on all rows.
  Matrix on_field(Matrix nodal, std::size_t field) const;

  /// Collective. The owned rows of `owned` and then the ghosts'.
  Matrix with_ghosts(Matrix owned) const;

  /// Collective. For each field, the largest absolute value in its rows; infinity after a NaN.
  Values largest(View all) const;

  Values largest(const Values &all) const { return largest({all.data(), n_rows(), 1}); }

  /// Collective. Replaces each of the numbers by the largest on any rank.
  Values over_ranks(Values numbers) const;

  Halo halo; ///< Of the nodes.
  std::size_t n_fields = 1;
  std::vector<bool>
      is_fixed; ///< By a constraint, a tie or a Dirichlet condition. Such rows have no load.
  /// For the local nodes on the further sides of a contact, the first side's.
  std::map<std::size_t, std::size_t> first_sides{};
  FieldSet continuous{}; ///< Across the contacts, if there are any.
};

/// The fields in an array that has `stride` numbers from one's first value to the next one's.
FieldArrays field_arrays(const double *first, std::size_t n_fields, std::size_t stride);

} // namespace heatwave
