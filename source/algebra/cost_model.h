#pragma once

#include "algebra/decompositions.h"
#include "algebra/sparse.h"

#include <heatwave/base/settings.h>

#include <array>

namespace heatwave {

/// The largest eigenvalue of K against M is up to about this many times the largest K_ii / M_ii.
constexpr double largest_over_diagonal = 3.5;

/// Beyond this s K_ii / M_ii, rounding may leave M + s K without a Cholesky factor.
constexpr double stiffest_factor = 1e13;

/// What one sparse factorisation of a pencil costs, from the laws of nested dissection.
struct FactorCost {
  /// Collective.
  FactorCost(const Pencil &pencil, int dimension);

  /// Whether it costs less than a multigrid cycle's smoothing on a finer pencil.
  bool is_cheaper_than_smoothing(const FactorCost &finer) const;

  double entries, flops;
  double matrix_entries;
  bool suits_one_rank; ///< It is better made on one rank than on all.
};

/// Estimates of time and memory for one pencil, and the automatic choices that follow from them.
/// They depend on sizes and counts, never on a clock, so a run makes the same choices every time.
class CostModel {
public:
  using Kind = SolverSettings::Preconditioner;

  /// Collective.
  CostModel(const Pencil &pencil, int dimension);

  /// The even n that reaches a tolerance with the least work, unless there are many oscillations.
  static unsigned int basis_size(double tolerance);

  /// The same where the slabs are chosen on the way.
  static unsigned int marching_basis_size(double tolerance, bool iterates, bool oscillates);

  /// Whether a factorisation costs no more than a few products with the pencil.
  bool factorises_cheaply() const;

  /// The largest n that is chosen, where the slabs are solved by iteration and where they are not.
  static unsigned int largest_basis_size(bool iterates);

  /// Whether a plan is long enough for that n to be tried, and whether it then pays, given the
  /// numbers of coefficients in time.
  static bool may_gain_by_degree(std::size_t n_slabs, std::size_t n_breaks);
  static bool gains_by_degree(std::size_t at_high_degree, std::size_t at_low_degree);

  /// Whether M + s K is better factorised than solved by multigrid, which has taken so many
  /// iterations more than the model foresaw.
  bool prefers_cholesky(double n_iterations = 0) const;

  /// The vectors of a Krylov space before the slabs are first planned on it.
  std::size_t first_krylov_vectors() const;

  /// The most vectors that a Krylov space should have.
  std::size_t most_krylov_vectors() const;

  /// The most shapes of loads that it should grow from.
  static constexpr std::size_t most_load_shapes() { return 24; }

  /// The size at which it costs as much as solving for so many coefficients in time without it.
  std::size_t krylov_break_even(std::size_t n_coefficients) const;

  /// Each preconditioner's iterations so far against the model's.
  class Slowness {
  public:
    double &operator[](Kind kind) { return factors.at(static_cast<std::size_t>(kind)); }

    double operator[](Kind kind) const { return factors.at(static_cast<std::size_t>(kind)); }

  private:
    std::array<double, 6> factors{1, 1, 1, 1, 1, 1};
  };

  /// The slabs that share a preconditioner.
  struct Slabs {
    const Values &stiffness_ratios; ///< Of the matrices that it is made from.
    double count, digits;
    bool is_schur_exact, is_schur_serial, is_nonlinear;
    bool has_shifted_factor, has_hierarchy;
    Slowness slowness;
  };

  /// For any but schur, to gain one digit.
  double iterations_per_digit(Kind kind, const SchurForm &form, const Values &ratios) const;

  Kind fastest_preconditioner(const SchurForm &form, const Slabs &slabs) const;

  /// The iterations that cost as much as making it anew from other slopes.
  static double freezing_iterations(Kind kind);

  /// The iterations after which that choice has failed, and schur takes over.
  static constexpr unsigned int patience() { return 100; }

  /// The memory of the vectors that a slab with n components needs.
  double slab_bytes(std::size_t n) const;

  /// That of the schur preconditioner, and of the assembled matrix and its factorisation.
  double schur_bytes(std::size_t n) const;
  double assembled_bytes(std::size_t n, bool is_factorised) const;

  double real_factor_bytes() const;

  bool schur_fits(std::size_t n) const;

  /// How many preconditioners for other slab lengths may be kept.
  std::size_t n_spare_preconditioners(std::size_t n) const;

  /// The number of iterations after which GMRES restarts.
  unsigned int restart(std::size_t n) const;

  const int dimension;
  const FactorCost factor;
  const double memory;           ///< Usable bytes, over all ranks.
  const Values stiffness_ratios; ///< Of the pencil.

private:
  double n_nodes;
  int n_ranks;
  std::size_t n_fields;
};

} // namespace heatwave
