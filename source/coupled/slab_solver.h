#pragma once

#include "coupled/newton.h"

namespace heatwave {

/// Solves the SlabEquation, linear or not, and vouches for the true residual at every node. All
/// members are collective.
class SlabSolver {
public:
  using Task = SlabEquation::Task;
  using Verdict = SlabEquation::Verdict;

  /// It shares what does not depend on n with `other`, if that is given.
  SlabSolver(const CoupledSpace &space, const Log &log, const GalerkinSet &galerkins,
             const SolverSettings &settings, const SlabSolver *other = nullptr);

  /// Improves the guess in `c`. Throws ConvergenceError if it stalls or breaks down.
  Verdict solve(const Task &task, Matrix &c);

  /// About how the solution of the last task would change if `load` were added to its B.
  Matrix response(const Task &task, const Matrix &load);

  /// Those since the last solve began.
  unsigned int n_iterations() const { return linear.n_iterations; }

  /// The largest K_ii / M_ii of each term, with the slopes of the nonlinear ones.
  const Values &stiffness_ratios() const { return shared->matrices.stiffness_ratios; }

  /// Those matrices.
  const Pencil &pencil() const { return shared->matrices.pencil(); }

private:
  struct Shared {
    explicit Shared(const SpatialSystem &system) : matrices(system), newton(matrices) {}

    FrozenMatrices matrices;
    Newton newton;
    Matrix residual;
    LinearSolver::Storage storage;
  };

  Verdict solve_linear(Matrix &c);
  Verdict refine(Verdict verdict, Matrix &c);
  [[noreturn]] void fail(const Verdict &verdict) const;

  std::shared_ptr<Shared> shared;
  LinearSolver linear;

public:
  SlabEquation equation;
};

} // namespace heatwave
