#pragma once

#include "evolution/time_integrator.h"

namespace heatwave {

/// What the library's solutions hold: one slab, or several in a row.
struct SolvedSlabs {
  /// Adds the next ones. Those that start at t = 0 replace all.
  void append(SolvedSlabs next);

  /// Throws InputError for a time outside the slabs.
  void require_time(double t) const;

  /// Collective. The owned rows at such a time, with the Dirichlet values.
  Values nodal_values(const Forcing &forcing, double t) const;

  Values ends;
  std::vector<Piece> slabs, fluxes;
  Report report;
};

/// Collective. Solves from 0 to the end time, and hands over each slab. Throws ConvergenceError if
/// the tolerance is missed.
Report solve_slabs(const CoupledSpace &space, const Forcing &forcing, const TimeProblem &problem,
                   const std::function<void(SolvedSlabs slab)> &receive);

/// For the library's settings. Without a sink, the first rank's warnings go to standard error.
/// Throws Error if MPI is not initialised.
Log log_of(const Log::Sink &sink, const Communicator &comm);

} // namespace heatwave
