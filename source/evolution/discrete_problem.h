#pragma once

#include "equation/terms.h"
#include "evolution/shared_work.h"
#include "evolution/time_integrator.h"
#include "space/discretization.h"

namespace heatwave {

/// A checked problem, assembled on a mesh and ready for a TimeIntegrator.
template <int dim>
struct DiscreteProblem {
  /// Collective. Throws InputError for anything wrong with the problem or the settings.
  DiscreteProblem(const dealii::Triangulation<dim> &mesh, const Problem<dim> &problem,
                  const Settings &settings, const Log &log, SharedWork *shared = nullptr);

  /// The same for the library's functions that keep their mesh, with the log of the settings.
  DiscreteProblem(const dealii::Triangulation<dim> &mesh, const Problem<dim> &problem,
                  const Settings &settings);

  /// Collective. The space with the transposed K_j, which is made at the first call.
  const CoupledSpace &adjoint();

  const Terms<dim> terms;
  const TimeProblem time;
  Discretization<dim> space;
  const CoupledSpace coupled;
  const Forcing forcing;

private:
  std::optional<Discretization<dim>> adjoint_space;
  std::optional<CoupledSpace> adjoint_coupled;
};

/// Throws InputError for what is wrong with a problem whatever its mesh.
template <int dim>
void check_time_problem(const Problem<dim> &problem, const Settings &settings);

} // namespace heatwave
