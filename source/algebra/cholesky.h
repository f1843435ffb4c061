#pragma once

#include "coupled/mumps.h"

namespace heatwave {

/// The Cholesky factorisation of M + shift K: CHOLMOD's on rank 0, or MUMPS's on all if it is
/// large.
class Cholesky {
public:
  /// Collective.
  Cholesky(const Pencil &pencil, double shift, int dimension);
  ~Cholesky();

  /// Collective. Replaces a right-hand side by the solution.
  void solve(Values &x) const;

private:
  struct Cholmod;
  const Halo &halo;
  std::unique_ptr<Cholmod> serial;
  std::unique_ptr<Mumps<double>> parallel;
};

} // namespace heatwave
