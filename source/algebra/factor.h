#pragma once

#include "algebra/cost_model.h"
#include "algebra/sparse.h"

#include <complex>
#include <memory>

namespace heatwave {

class Supernodes;

/// A sparse factorisation of M + sum of shifts[j] K_j. Number is double, for a positive definite
/// matrix, or std::complex<double>. The pencil must outlive it. All members are collective.
template <typename Number>
class Factor {
public:
  using Shifts = std::vector<Number>; ///< One for each K_j.

  virtual ~Factor() = default;

  /// Changes the shifts, and keeps the method, the ordering and the memory. Complex shifts must
  /// suit that method: see suits_complex_cholesky().
  virtual void factorise(const Shifts &shifts) = 0;

  /// Replaces this rank's entries of a right-hand side by those of the solution.
  virtual void solve(std::vector<Number> &x) const = 0;

  /// The same for the `width` columns of a row-major array with `n_rows` rows.
  virtual void solve_columns(Number *x, std::size_t n_rows, std::size_t width) const
  {
    std::vector<Number> column(n_rows);
    for (std::size_t c = 0; c < width; ++c) {
      for (std::size_t i = 0; i < n_rows; ++i)
        column[i] = x[i * width + c];
      solve(column);
      for (std::size_t i = 0; i < n_rows; ++i)
        x[i * width + c] = column[i];
    }
  }
};

using RealFactor = Factor<double>;
using ComplexFactor = Factor<std::complex<double>>;

// The functions below choose the method. A symmetric matrix whose factor suits one rank gets a
// Cholesky factorisation on rank 0, unless it may need pivoting. Any other goes to MUMPS.

/// Collective. Factorises M + sum of shifts[j] K_j.
std::unique_ptr<RealFactor> make_factor(const Pencil &pencil, int dimension, const Values &shifts);

/// Collective. A factor for each set of shifts, all with one method and one ordering. `analysis`
/// keeps the ordering of Cholesky factors for later calls with the same pencil.
std::vector<std::unique_ptr<ComplexFactor>>
make_factors(const Pencil &pencil, int dimension, const std::vector<ComplexFactor::Shifts> &shifts,
             std::shared_ptr<const Supernodes> *analysis = nullptr);

/// Whether make_factors() takes ComplexCholesky for shifts with |arg| up to `widest_angle`.
bool suits_complex_cholesky(const Pencil &pencil, const FactorCost &cost, double widest_angle);

/// Whether to order the unknowns by nested dissection, and not by minimum degree or fill.
bool prefers_dissection(const Pencil &pencil, int dimension);

} // namespace heatwave
