#pragma once

#include "algebra/matrix.h"
#include "base/communicator.h"

#include <map>
#include <memory>

namespace heatwave {

/// Keeps the solver's vectors from one cycle for the next: fresh pages cost as much as an iteration
/// does.
class KrylovStorage {
public:
  /// Room for so many numbers, with anything in it. It is free again when the pointer's copies are
  /// gone.
  std::shared_ptr<double> take(std::size_t size);

private:
  std::multimap<std::size_t, std::shared_ptr<double>> blocks;
};

/// y = F x on this rank's part of a vector. It is collective, and the arrays do not overlap.
using LinearMap = std::function<void(const double *x, double *y)>;

/// One cycle of Trilinos Belos's GMRES, or a stretch of its BiCGSTAB.
struct KrylovCycle {
  bool is_gmres;
  unsigned int most_iterations;
  double reduction; ///< The factor by which the residual is to fall.
  std::function<void(unsigned int iteration)> on_iteration;

  /// Few iterations are expected. The modified method of Gram and Schmidt then reads the least
  /// memory; for many, it would send too many messages.
  bool is_short = false;
};

/// Collective. Overwrites `x` with an approximate solution of matrix(x) = b, preconditioned from
/// the right, and returns the number of iterations. Belos's own verdict is dropped: the caller
/// judges by the true residual.
unsigned int run_krylov_cycle(const KrylovCycle &cycle, const Communicator &comm,
                              KrylovStorage &storage, const LinearMap &matrix,
                              const LinearMap &preconditioner, Matrix &b, Matrix &x);

} // namespace heatwave
