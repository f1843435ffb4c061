#pragma once

#include "space/sparse.h"

#include <complex>
#include <memory>

namespace heatwave {

/// The factorisation of M + shift K by MUMPS, on any number of ranks. Number is double, for a
/// positive definite matrix, or std::complex<double>, for a complex symmetric one.
template <typename Number>
class Mumps {
public:
  /// Collective. With `like`, a factorisation on the same pencil, its ordering is reused.
  Mumps(const Pencil &pencil, Number shift, int dimension, const Mumps *like = nullptr);
  ~Mumps();

  /// Collective. Replaces the owned entries of a right-hand side by those of the solution.
  void solve(std::vector<Number> &x) const;

  /// Collective. Factorises for another shift, with the same analysis.
  void refactorise(Number shift);

private:
  struct Instance;
  std::unique_ptr<Instance> instance;
};

/// What one sparse factorisation of a pencil costs, from the laws of nested dissection.
struct FactorCost {
  FactorCost(const Pencil &pencil, int dimension);

  double entries, flops;
  double matrix_entries;
};

} // namespace heatwave
