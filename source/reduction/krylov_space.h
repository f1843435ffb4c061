#pragma once

#include "base/log.h"
#include "reduction/shifted_solver.h"

#include <optional>

namespace heatwave {

/// The Krylov space of (M + shift K)^-1 M that grows from a few loads. The solution
/// lies close to a small such space at all times, and on it the equation falls into scalar ones.
class KrylovSpace {
public:
  /// Collective. Room for `capacity` vectors is reserved but not touched. `choose_shift` is given
  /// the loads' largest Rayleigh quotient of K against M.
  KrylovSpace(const Pencil &pencil, ShiftedSolver &solver, const std::vector<Values> &loads,
              std::size_t capacity, const std::function<double(double roughness)> &choose_shift,
              double accuracy = 1e-14);

  /// Collective. Makes the space that of its first `target` vectors, or of as many as there can be,
  /// and renews the modes. New vectors are solved for to the relative `accuracy`.
  void grow(std::size_t target, const Log &log = {}, double accuracy = 1e-14);

  std::size_t size() const { return n_used; }

  bool can_grow() const
  {
    return n_used < recurrence.size() || (n_used < n_vectors && n_vectors < capacity);
  }

  double shift() const { return pole; }

  bool factorises() const { return solver.factorises(); }

  double roughness() const { return load_roughness; }

  /// The Ritz values of K against M.
  const Values &eigenvalues() const { return ritz_values; }

  /// Collective. Each mode's share of each column of `loads`, which must be combinations of those
  /// that the space grew from.
  Matrix restrict(const Matrix &loads) const;

  /// The nodal values, on this rank, of the columns of modal coefficients.
  void lift(const Matrix &modal, Matrix &nodal) const;

  /// Collective. The modes' values at enough nodes to measure a maximum, with a row for each. None
  /// is a node that `is_fixed`.
  Matrix samples(const std::vector<bool> &is_fixed) const;

  /// Collective. The sum over the ranks of a linear map with `size` results, for each mode.
  Matrix apply(const std::function<Values(const Values &)> &map, std::size_t size) const;

  /// What the space misses of K u, for the modal coefficients y, is (M + shift K) W link y, where W
  /// holds the vectors that would come next.
  struct Remainder {
    Matrix link;
    Matrix images; ///< A row for each column of -(M + shift K) W.
    /// Matrices D for which |D y| measures its norm, its largest row over its mass, and the largest
    /// entry of W link y.
    Matrix norm, over_mass, nodal;
  };

  /// Collective.
  const Remainder &remainder() const;

  /// The least ratio of a load's Euclidean norm to that of its modal coefficients.
  double load_scale() const { return smallest_load_norm; }

private:
  View vectors(std::size_t count) const { return {basis.data(), count, pencil.n_rows()}; }

  Values vector(std::size_t k) const;

  /// Orthogonalises w, appends what is left of it, and returns its coefficients.
  Values absorb(Values w);

  ShiftedSolver &solver;
  const Pencil &pencil;
  double pole = 0, load_roughness = 0;
  std::size_t capacity, n_vectors = 0, n_used = 0, n_loads = 0;
  Values basis;                   ///< One vector after another.
  std::deque<Values> mass_terms;  ///< M times each of the latest vectors.
  std::vector<Values> recurrence; ///< For each vector solved for, the coefficients of its image.
  std::vector<std::size_t> peaks; ///< Where each vector is largest on this rank.
  Values ritz_values;
  Matrix rotation; ///< A row for each mode, in terms of the vectors.
  double smallest_load_norm = 0;
  mutable std::optional<Remainder> known_remainder;
};

} // namespace heatwave
