#pragma once

#include "space/equation.h"

#include <heatwave/evolution/solve.h>

namespace heatwave {

/// A Problem as a list of parts and the distinct kernels that they pass through.
template <int dim>
struct Terms {
  /// Collective. Throws InputError for conditions that contradict each other or the mesh.
  Terms(const dealii::Triangulation<dim> &mesh, const Problem<dim> &problem,
        const Settings &settings);

  Equation<dim> equation;
  std::vector<std::shared_ptr<const Kernel>> kernels;
  std::vector<std::string> notes, warnings;
};

} // namespace heatwave
