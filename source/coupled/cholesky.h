#pragma once

#include "coupled/mumps.h"

namespace heatwave {

/// The Cholesky factorisation of M + shift K: CHOLMOD's on one rank, MUMPS's on several.
class Cholesky {
public:
  /// Collective.
  Cholesky(const Pencil &pencil, double shift, int dimension);
  ~Cholesky();

  /// Collective. Replaces a right-hand side by the solution.
  void solve(Values &x) const;

private:
  struct Cholmod;
  std::unique_ptr<Cholmod> serial;
  std::unique_ptr<Mumps<double>> parallel;
};

} // namespace heatwave
