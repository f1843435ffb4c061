#pragma once

#include "algebra/cost_model.h"
#include "algebra/mumps.h"

namespace heatwave {

class Supernodes;

/// The Cholesky factorisation of M + shift K: CHOLMOD's on rank 0, or MUMPS's on all if it is
/// large.
class Cholesky {
public:
  /// Collective.
  Cholesky(const Pencil &pencil, double shift, const CostModel &costs);
  ~Cholesky();

  /// Collective. Changes the shift, and keeps the ordering and the memory.
  void factorise(double shift);

  /// Collective. Replaces a right-hand side by the solution.
  void solve(Values &x) const;

private:
  const Pencil &pencil;
  int dimension;
  std::unique_ptr<Supernodes> serial;
  std::unique_ptr<Mumps<double>> parallel;
};

} // namespace heatwave
