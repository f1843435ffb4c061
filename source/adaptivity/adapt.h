#pragma once

#include "adaptivity/space_error.h"

namespace heatwave {

/// A mesh and an element that meet Space/Tolerance, or the best that were found.
struct Adapted {
  void serialize(Archive &archive);

  Refinement refinement;
  unsigned int degree = 0;
  double viscosity = 0;
  double time_tolerance = 1; ///< What outputs need that vary far less than u does.
  SpaceError error;
  std::string shortfall; ///< Why the tolerance is missed, if it is.
  Values times;          ///< The output times that it was made for.

  /// Makes the settings those of a solve on that mesh, which needs no estimate of its own.
  void apply_to(SpaceSettings &space, TimeSettings &time) const
  {
    space.degree = degree;
    space.viscosity = viscosity;
    space.estimate = false;
    space.tolerance.reset();
    time.tolerance = std::min(time.tolerance, time_tolerance);
  }
};

/// Collective. Solves, estimates and refines, from a first mesh on, until the error in space is
/// below the tolerance. One mesh serves all times, and the solves are no more exact in time than
/// the estimate needs. Each cycle gets a line in the log.
Adapted adapt(const MeshedProblem::Pointer &first, const Log &log);

} // namespace heatwave
