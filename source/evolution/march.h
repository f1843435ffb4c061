#pragma once

#include "coupled/slab_solver.h"
#include "evolution/reduction.h"
#include "evolution/time_problem.h"

namespace heatwave {

/// Solves the full problem on the slabs of a plan, one at a time.
class March {
public:
  /// Collective. With a `guide`, its solution is the first guess on each slab.
  March(Workshop &workshop, const Forcing &forcing, const TimeProblem &problem,
        const Galerkin &galerkin, const Plan &plan, const Reduction *guide);

  /// Collective. Solves the next slab. `extra`, if given, is added to its right-hand side.
  const Piece &step(const Matrix *extra = nullptr);

  std::size_t n_done() const { return next; }

  const History &history() const { return stepper.history(); }

  void serialize(Archive &archive);

  std::size_t n_iterations = 0;
  double residual = 0; ///< The largest so far, relative.

private:
  SlabSolver::Target target() const;
  void replay();

  const Pencil &pencil;
  const Forcing &forcing;
  const Galerkin &galerkin;
  const TimeProblem &problem;
  const Plan &plan;
  const Reduction *guide;
  std::optional<ModalMarch> guess;
  Stepper stepper;
  SlabSolver solver;
  std::size_t next = 0;
  double mass_norm = 0; ///< Of the diagonal of M.

  /// The largest norm of a right-hand side so far. Residuals are relative to it, since the
  /// right-hand side of a decayed solution is nothing but rounding.
  double load_norm = 0;

  Matrix b;
  Piece solution;
};

} // namespace heatwave
