#pragma once

#include "coupled/workshop.h"

namespace heatwave {

/// The M-orthonormal Krylov space of (M + shift K)^-1 M that grows from a few loads. The solution
/// lies close to a small such space at all times, and on it the equation falls into scalar ones.
class KrylovSpace {
public:
  /// Collective. Room for `capacity` vectors is reserved but not touched. `choose_shift` is given
  /// the loads' largest Rayleigh quotient of K against M.
  KrylovSpace(Workshop &workshop, const std::vector<Values> &loads, std::size_t capacity,
              const std::function<double(double roughness)> &choose_shift);

  /// Collective. Grows the space to `target` vectors if it can, and renews the modes.
  void grow(std::size_t target);

  std::size_t size() const { return n_used; }

  bool can_grow() const { return n_used < n_vectors && n_vectors < capacity; }

  /// The Ritz values of K against M.
  const Values &eigenvalues() const { return ritz_values; }

  /// Collective. Each mode's share of each column of `loads`.
  Matrix restrict(const Matrix &loads) const;

  /// The nodal values, on this rank, of the columns of modal coefficients.
  void lift(const Matrix &modal, Matrix &nodal) const;

  /// Collective. The modes' values at enough nodes to measure a maximum; a row for each node.
  Matrix samples() const;

  /// Collective. A matrix D such that |D y| is the norm of (K V - M V Lambda) y, where V holds
  /// the modes: the part of K u that the space misses.
  Matrix defect() const;

  /// The least ratio of a load's Euclidean norm to that of its modal coefficients.
  double load_scale() const { return smallest_load_norm; }

private:
  View vectors(std::size_t count) const { return {basis.data(), count, pencil.n_rows()}; }

  Values vector(std::size_t k) const;

  /// Orthogonalises w, appends what is left of it, and returns its coefficients.
  Values absorb(Values w);

  Workshop &workshop;
  const Pencil &pencil;
  double shift = 0;
  std::size_t capacity, n_vectors = 0, n_used = 0, n_loads = 0;
  Values basis;                   ///< One vector after another.
  std::deque<Values> mass_terms;  ///< M times each of the latest vectors.
  std::vector<Values> recurrence; ///< For each used vector, the coefficients of its image.
  std::vector<std::size_t> peaks; ///< Where each vector is largest on this rank.
  Values ritz_values;
  Matrix rotation; ///< A row for each mode, in terms of the vectors.
  double smallest_load_norm = 0;
};

} // namespace heatwave
