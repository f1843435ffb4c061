#pragma once

#include "algebra/sparse.h"

#include <complex>
#include <memory>

namespace heatwave {

/// The factorisation of M + sum of shifts[j] K_j by MUMPS, on any number of ranks. Number is
/// double, for a positive definite matrix, or std::complex<double>, for any.
template <typename Number>
class Mumps {
public:
  /// Collective. With `like`, a factorisation on the same pencil, its ordering is reused.
  Mumps(const Pencil &pencil, const std::vector<Number> &shifts, int dimension,
        const Mumps *like = nullptr);
  ~Mumps();

  /// Collective. Replaces the owned entries of a right-hand side by those of the solution.
  void solve(std::vector<Number> &x) const;

  /// Collective. Factorises for another shift, with the same analysis.
  void refactorise(const std::vector<Number> &shifts);

private:
  struct Instance;
  std::unique_ptr<Instance> instance;
};

} // namespace heatwave
