#pragma once

#include "algebra/preconditioner.h"
#include "base/log.h"
#include "coupled/coupled_space.h"
#include "coupled/frozen_matrices.h"
#include "time/galerkin.h"

#include <heatwave/base/settings.h>

#include <list>

namespace heatwave {

/// Chooses, makes and keeps what the slabs of each length are solved with. All members are
/// collective.
class Preconditioners {
public:
  using Kind = SolverSettings::Preconditioner;

  /// Refuses what will not fit in memory.
  Preconditioners(const CoupledSpace &space, FrozenMatrices &matrices, const Log &log,
                  const GalerkinSet &galerkins, const SolverSettings &settings);

  struct Prepared {
    double length;
    Kind kind;
    bool recurs;
    PreconditionerPointer preconditioner;
    std::unique_ptr<AssembledMatrix> assembled;
  };

  /// For a slab of this length, of which about `n_alike` are expected, each to be solved to so many
  /// digits.
  const Prepared &prepare(double length, double n_alike, double digits);

  const Prepared &last() const { return prepared.front(); }

  const Values &stiffness_ratios() const { return matrices.stiffness_ratios; }

  /// The iterations after which an automatic choice should be looked at again.
  unsigned int patience(Kind kind, const SchurForm &form, double reduction) const;

  /// Takes note of the iterations that it took to aim at this reduction.
  void learn(Kind kind, const SchurForm &form, double reduction, unsigned int n_iterations);

  /// Changes from an automatic choice that has stalled to schur, if that is possible.
  bool fall_back(Kind stalled);

private:
  double expected_iterations(Kind kind, const SchurForm &form, double reduction) const;

  const CoupledSpace &space;
  FrozenMatrices &matrices;
  const Log &log;
  const GalerkinSet &galerkins;
  SolverSettings settings;
  unsigned int version = 0;     ///< Of the matrices that `prepared` was made from.
  std::list<Prepared> prepared; ///< The most recently used first.
  bool needs_schur = false;
};

/// The name of a preconditioner in a parameter file.
const char *name_of(SolverSettings::Preconditioner kind);

/// Collective. Throws InputError if a slab with n components would not fit in memory.
void require_slab_memory(const SpatialSystem &system, const SolverSettings &settings,
                         std::size_t n);

} // namespace heatwave
