#pragma once

#include "evolution/evolution.h"
#include "space/discretization.h"

#include <heatwave/evolution/solve.h>

namespace heatwave {

/// A checked problem, assembled on a mesh and ready for an Evolution.
template <int dim>
struct Model {
  /// Collective. Throws InputError for anything wrong with the problem or the settings.
  Model(const dealii::Triangulation<dim> &mesh, const Problem<dim> &problem,
        const Settings &settings, const Log &log);

  /// The same with the log of the settings.
  Model(const dealii::Triangulation<dim> &mesh, const Problem<dim> &problem,
        const Settings &settings);

  const TimeProblem time;
  const Discretization<dim> space;
  Workshop workshop;
  const Forcing forcing;
};

/// The part of a problem that does not depend on the mesh, checked.
template <int dim>
TimeProblem checked_time_problem(const Problem<dim> &problem, const Settings &settings);

} // namespace heatwave
