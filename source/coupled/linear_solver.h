#pragma once

#include "coupled/preconditioners.h"
#include "coupled/slab_equation.h"
#include "coupled/trilinos_krylov.h"

namespace heatwave {

/// Corrects the coefficients of a slab from their residual, with the equation's last derivative.
/// All members are collective.
class LinearSolver {
public:
  /// What the solvers for several n may share.
  struct Storage {
    KrylovStorage krylov;
    Matrix correction, unscaled;
  };

  LinearSolver(const CoupledSpace &space, FrozenMatrices &matrices, Storage &storage,
               const Log &log, const GalerkinSet &galerkins, const SolverSettings &settings);

  /// Begins to count the iterations for a new slab.
  void begin();

  /// One cycle of the Krylov method, which aims to lessen the residual by `reduction`, and spoils
  /// it. The verdict is the residual's.
  void correct(SlabEquation &equation, const SlabEquation::Verdict &verdict, double reduction,
               Matrix &c);

  /// Where conduction is strong, a residual causes far less error than its size over the mass. This
  /// finds that error by the preconditioner, and passes the verdict if it is within the target. It
  /// does so only where that is likely, and where the last correction has shown the preconditioner
  /// to be close to the inverse.
  void weigh(const SlabEquation &equation, SlabEquation::Verdict &verdict);

  /// The excess that weigh() is expected to find.
  double likely_excess(const SlabEquation &equation, const SlabEquation::Verdict &verdict) const;

  /// Changes from an automatic choice of the preconditioner to schur, if that is possible.
  bool fall_back()
  {
    is_close = false;
    return preconditioners.fall_back(kind);
  }

  bool is_slow() const { return n_iterations >= CostModel::patience(); }

  bool is_exhausted() const { return n_iterations >= settings.maximum_iterations; }

  const SolverSettings settings;
  Preconditioners::Kind kind;    ///< That of the last correction.
  unsigned int n_iterations = 0; ///< On this slab.

private:
  unsigned int cycle_length(const SpatialSystem &system, std::size_t n) const;

  Storage &storage;
  const Log &log;
  Preconditioners preconditioners;
  bool is_close = false;
  double weakening = 0; ///< As last measured, or less if that is long ago.
  double digits = 0;    ///< How many this slab has to gain.
};

} // namespace heatwave
