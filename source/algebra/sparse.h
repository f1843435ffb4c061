#pragma once

#include "algebra/halo.h"
#include "algebra/matrix.h"

#include <map>

namespace heatwave {

/// This rank's rows of a sparsity pattern. The columns are local indices of `halo`.
struct Pattern {
  Halo halo;
  std::vector<std::size_t> starts{0};
  std::vector<int> columns;

  std::size_t n_rows() const { return starts.size() - 1; }

  const Communicator &communicator() const { return halo.communicator(); }
};

/// An entry of a sparse matrix: a global column and a value.
struct MatrixEntry {
  GlobalIndex column;
  double value;
};

/// A distributed sparse matrix that acts on all n columns of a row-major array in one pass.
struct SparseMatrix : Pattern {
  SparseMatrix() = default;

  /// Collective. This rank has the given rows and owns `n_owned_columns` columns.
  SparseMatrix(Communicator comm, std::size_t n_owned_columns,
               const std::vector<std::vector<MatrixEntry>> &rows);

  void apply(const double *x, std::size_t n, double *y) const;
  void apply_transpose(const double *x, std::size_t n, double *y) const;

  Values values;
};

/// The mass matrix M and a stiffness matrix K_j for each term of the equation, on one pattern.
struct Pencil : Pattern {
  /// Applies M and one K_j to the n columns of x in one pass. Either result may be null.
  void apply(const double *x, std::size_t n, double *mass_term, double *stiffness_term,
             std::size_t term = 0) const;

  Values apply_mass(const Values &x) const;
  Values apply_stiffness(const Values &x, std::size_t term = 0) const;

  /// y = M x + sum of K_j x A_j^T. With `stiffness_terms`, also keeps each K_j x.
  void apply_coupled(const std::vector<Matrix> &a, const double *x, double *y,
                     std::vector<Matrix> *stiffness_terms = nullptr) const;

  std::size_t n_terms() const { return stiffness.size(); }

  /// The position of each row's diagonal entry.
  std::vector<std::size_t> diagonal_positions() const;

  /// The diagonal of M or of a K_j.
  Values diagonal(const Values &entries) const;

  /// Collective. For each term the largest K_ii / M_ii: its largest eigenvalue but for a small
  /// factor.
  Values stiffness_ratios() const;

  /// Entry k of M + sum of shifts[j] K_j.
  template <typename Number>
  Number combined(std::size_t k, const std::vector<Number> &shifts) const
  {
    Number sum = mass[k];
    for (std::size_t j = 0; j < shifts.size(); ++j)
      sum += shifts[j] * stiffness[j][k];
    return sum;
  }

  /// The field of a row or a column. One field needs no division.
  std::size_t field_of(std::size_t index) const { return n_fields == 1 ? 0 : index % n_fields; }

  /// Appends a copy of entry k of another pencil to the last row.
  void append_entry(const Pencil &other, std::size_t k, int column);

  /// A pencil with the same columns and terms, and no rows.
  Pencil without_rows() const;

  /// Collective. Takes a pencil with a row for each local index, adds the ghosts' rows to their
  /// owners' and drops them.
  void compress();

  /// Gives each row whose diagonal mass is zero a typical diagonal. Such rows stand for unknowns
  /// that constraints fix; they are coupled to nothing and stay zero in every solve.
  void fill_empty_rows();

  Values mass;
  std::vector<Values> stiffness;
  bool is_symmetric = true;
  bool is_definite = true; ///< No K_j has a negative eigenvalue.
  /// Each node has so many rows, one after another. M joins no two fields.
  std::size_t n_fields = 1;
};

/// Collective. The pencil of several fields. Block (f, g) holds what field g adds to the rows of
/// field f. All blocks have one pattern, and those that are missing get no entries.
using PencilBlocks = std::map<std::pair<std::size_t, std::size_t>, Pencil>;
Pencil interleave(PencilBlocks blocks, std::size_t n_fields);

} // namespace heatwave
