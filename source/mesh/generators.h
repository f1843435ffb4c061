#pragma once

#include "app/parameters.h"

#include <deal.II/grid/tria.h>

namespace heatwave::app {

/// Runs the GridGenerator function that the parameters name. Throws InputError if that fails.
template <int dim>
void generate(const Communicator &comm, const Parameters &parameters,
              dealii::Triangulation<dim> &mesh);

} // namespace heatwave::app
