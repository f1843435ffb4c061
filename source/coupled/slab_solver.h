#pragma once

#include "coupled/preconditioners.h"
#include "coupled/sampled_terms.h"
#include "coupled/trilinos_krylov.h"

namespace heatwave {

/// Solves M C + sum of (K_j C - G_j(C)) A_j^T = B on one slab after another, and vouches for the
/// true residual at every node. The G_j are the nonlinear terms, if there are any; each correction
/// is then a step of Newton's method.
class SlabSolver {
public:
  /// What the true residual must fall below.
  struct Target {
    double required; ///< Its norm. Missing that is a failure.
    double desired;  ///< Its norm, as far as rounding allows.
    double scale;    ///< The norm that relative residuals refer to.

    /// Each row over its mass, which bounds the error at that node, against the largest |u|.
    double nodal;
    double magnitude; ///< The largest |u| is at least this.

    /// Whether even a guess that is good enough is to be improved, if rounding allows.
    bool improves = false;
  };

  struct Task {
    Interval slab;
    const Matrix &b;
    const Matrix &lift; ///< The Dirichlet values' coefficients, if any nonlinear terms need them.
    Target target;
    double n_alike; ///< About how many slabs have this length.
  };

  struct Outcome {
    unsigned int iterations = 0;
    double residual = 0;       ///< Relative.
    double nodal_residual = 0; ///< The largest row over the size of its entries and over |u|.
    double error_bound = 0;    ///< The error if K weakens none of it, unless rounding dominates.
    std::vector<Matrix> stiffness_terms; ///< The K_j C.
    SampledTerms::Loads nonlinear_loads; ///< The G_j.
  };

  /// Collective. It shares what does not depend on n with `other`, if that is given.
  SlabSolver(const CoupledSpace &space, const Log &log, const GalerkinSet &galerkins,
             const SolverSettings &settings, const SlabSolver *other = nullptr);

  /// Collective. Improves the guess in `c`. Throws ConvergenceError if it stalls or breaks down.
  Outcome solve(const Task &task, Matrix &c);

private:
  struct Shared {
    explicit Shared(const SpatialSystem &system) : matrices(system) {}

    FrozenMatrices matrices;
    KrylovStorage storage;
    Matrix residual, correction, unscaled;

    /// The iterations for each digit that the first step with the frozen slopes took, and those
    /// that later steps have taken beyond that rate, as a share of what freezing costs.
    double fresh_effort = 0, waste = 0;
    Interval frozen_on;
  };

  /// How the residual stands against the target.
  struct Verdict {
    double norm, rounding;
    double nodal_error, error_bound;
    double excess; ///< The factor by which it must yet fall.
  };

  void find_residual(const Task &task, const Matrix &c, bool linearises, Outcome &outcome);
  void subtract_loads(const SampledTerms::Loads &loads, double *y) const;
  bool needs_slopes(const Task &task, const SchurForm &form) const;
  void freeze_slopes(const Task &task, const SchurForm &form);
  void note_effort(Preconditioners::Kind kind, unsigned int iterations, double reduction);

  Verdict judge(const Task &task, const Matrix &c);

  /// Adds a correction to `c` from `residual`, which it spoils, and returns the iterations taken.
  unsigned int correct(const Preconditioners::Prepared &with, double reduction,
                       const Outcome &so_far, Matrix &c);

  [[noreturn]] void fail(const Task &task, Preconditioners::Kind kind, const Outcome &outcome,
                         const Verdict &verdict) const;

  const SpatialSystem &system;
  const Log &log;
  const GalerkinSet &galerkins;
  SolverSettings settings;
  std::shared_ptr<Shared> shared;
  Preconditioners preconditioners;
  std::optional<SampledTerms> nonlinear;
  Matrix &residual = shared->residual;

  std::vector<Matrix> a; ///< The slab's A_j.
  Values masses;         ///< The diagonal of M.
  Values allowances;     ///< What each row of the residual may be.
};

} // namespace heatwave
