#pragma once

#include "algebra/hierarchy.h"
#include "algebra/preconditioner.h"

namespace heatwave {

/// The sweeps on one level of a V-cycle. It keeps the iterate X from start() to finish(), in
/// whatever precision suits it. The arrays are row-major, N x n. Both members are collective.
class Smoother {
public:
  virtual ~Smoother() = default;

  /// Sweeps from X = 0 with the right-hand side `b`, and gives the residual that is left.
  virtual void start(const double *b, double *residual) = 0;

  /// Adds the coarse correction `x` to X, sweeps again with the same `b`, and writes X to `x`.
  virtual void finish(const double *b, double *x) = 0;
};

/// One multigrid V-cycle for n unknowns at each node.
class VCycle {
public:
  /// There is a smoother for each of the hierarchy's first levels, the finest first. `coarsest`
  /// solves on the level after those. The hierarchy must outlive the cycle.
  VCycle(const Hierarchy &hierarchy, std::size_t n,
         std::vector<std::unique_ptr<Smoother>> smoothers, PreconditionerPointer coarsest);

  /// Collective. Approximates the solution x for the right-hand side b. They do not overlap.
  void apply(const double *b, double *x) { descend(0, b, x); }

private:
  struct Level {
    std::unique_ptr<Smoother> smoother;
    const SparseMatrix *prolongator; ///< To this level from the next.
    Matrix coarse_b, coarse_x;
  };

  void descend(std::size_t index, const double *b, double *x);

  std::size_t n;
  std::vector<Level> levels;
  PreconditionerPointer coarsest;
};

} // namespace heatwave
