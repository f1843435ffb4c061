#pragma once

#include "space/halo.h"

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
struct Entry {
  GlobalIndex column;
  double value;
};

/// A distributed sparse matrix that acts on all n columns of a row-major array in one pass.
struct SparseMatrix : Pattern {
  SparseMatrix() = default;

  /// Collective. This rank has the given rows and owns `n_owned_columns` columns.
  SparseMatrix(Communicator comm, std::size_t n_owned_columns,
               const std::vector<std::vector<Entry>> &rows);

  void apply(const double *x, std::size_t n, double *y) const;
  void apply_transpose(const double *x, std::size_t n, double *y) const;

  Values values;
};

/// The mass and stiffness matrices M and K, on one pattern.
struct Pencil : Pattern {
  /// Applies M and K to the n columns of x in one pass. Either result may be null.
  void apply(const double *x, std::size_t n, double *mass_term, double *stiffness_term) const;

  Values apply_mass(const Values &x) const;
  Values apply_stiffness(const Values &x) const;

  /// y = M x + K x A^T. With `stiffness_term`, also keeps K x.
  void apply_coupled(const Matrix &a, const double *x, double *y,
                     double *stiffness_term = nullptr) const;

  /// The position of each row's diagonal entry.
  std::vector<std::size_t> diagonal_positions() const;

  /// The largest K_ii / M_ii: the largest eigenvalue but for a small factor.
  double stiffness_ratio() const;

  /// Collective. Takes a pencil with a row for each local index, adds the ghosts' rows to their
  /// owners' and drops them.
  void compress();

  /// Gives each row whose diagonal mass is zero a typical diagonal. Such rows stand for unknowns
  /// that constraints fix; they are coupled to nothing and stay zero in every solve.
  void fill_empty_rows();

  Values mass, stiffness;
};

} // namespace heatwave
