#pragma once

#include "coupled/preconditioner.h"

namespace heatwave {

/// One cycle of Trilinos AztecOO's GMRES, or a stretch of its BiCGSTAB.
struct KrylovCycle {
  bool is_gmres;
  unsigned int most_iterations;
  double reduction; ///< The factor by which the residual is to fall.
  std::function<void(unsigned int iteration)> on_iteration;
};

/// Collective. Overwrites `x` with an approximate solution of M X + K X A^T = b, preconditioned
/// from the right if there is a preconditioner, and returns the number of iterations. AztecOO's own
/// verdict is dropped: the caller judges by the true residual.
unsigned int run_krylov_cycle(const KrylovCycle &cycle, const Pencil &pencil, const Matrix &a,
                              const Preconditioner *preconditioner, Matrix &b, Matrix &x);

/// The most iterations of a GMRES cycle, if a rank has this many unknowns.
double longest_restart(double n_unknowns);

} // namespace heatwave
