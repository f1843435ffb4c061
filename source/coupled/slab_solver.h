#pragma once

#include "coupled/workshop.h"
#include "time/galerkin.h"

#include <heatwave/base/settings.h>

#include <list>

namespace heatwave {

/// Solves M C + K C A^T = B on one slab after another, and vouches for the true residual.
class SlabSolver {
public:
  /// What the norm of the true residual must fall below.
  struct Target {
    double required; ///< Missing it is a failure.
    double desired;  ///< Sought as far as rounding allows.
    double scale;    ///< The norm that relative residuals refer to.
  };

  struct Outcome {
    unsigned int iterations = 0;
    double residual = 0; ///< Relative.
  };

  /// Collective. `slab_ends` tells how often each slab length recurs. Refuses what will not fit.
  SlabSolver(Workshop &workshop, const Galerkin &galerkin, const SolverSettings &settings,
             const Values &slab_ends);

  /// Collective. Improves the guess in `c`, and leaves K C in `stiffness_term`. Throws
  /// ConvergenceError if it stalls or breaks down.
  Outcome solve(Interval slab, const Matrix &b, Target target, Matrix &c, Matrix &stiffness_term);

private:
  using Kind = SolverSettings::Preconditioner;

  struct Prepared {
    double length;
    Kind kind;
    PreconditionerPointer preconditioner;
  };

  Kind choose(const SchurForm &form, double length) const;
  bool schur_fits() const;
  const Prepared &prepare(double length);
  double true_residual(const Matrix &a, const Matrix &b, const Matrix &c, Matrix &stiffness_term);
  double rounding_level(const Matrix &a, const Matrix &c) const;

  /// Adds a correction to `c` from `residual`, which it spoils, and returns the iterations taken.
  unsigned int correct(const Matrix &a, const Prepared &prepared, double norm, double goal,
                       const Outcome &so_far, Matrix &c);

  [[noreturn]] void fail(Interval slab, Kind kind, const Outcome &outcome, double wanted,
                         double rounding) const;

  Workshop &workshop;
  const Pencil &pencil;
  const Galerkin &galerkin;
  SolverSettings settings;
  std::map<double, std::vector<Interval>> slabs_of_length;
  std::list<Prepared> prepared; ///< The most recently used first.
  bool needs_schur = false;     ///< An automatic choice of another preconditioner has stalled.
  Matrix residual, correction;
};

/// The name of a preconditioner in a parameter file.
const char *name_of(SolverSettings::Preconditioner kind);

/// Collective. Throws InputError if a slab with n components would not fit in memory.
void require_slab_memory(const Workshop &workshop, const SolverSettings &settings, std::size_t n);

} // namespace heatwave
