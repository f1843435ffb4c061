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

  /// Changes from an automatic choice of the preconditioner to schur, if that is possible.
  bool fall_back() { return preconditioners.fall_back(kind); }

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
  double digits = 0; ///< How many this slab has to gain.
};

} // namespace heatwave
