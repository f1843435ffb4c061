#pragma once

#include "base/communicator.h"

#include <deal.II/grid/tria.h>

namespace heatwave {

/// Runs the GridGenerator function of this name. Throws InputError if that fails.
template <int dim>
void generate(const Communicator &comm, std::string name, const std::string &arguments,
              dealii::Triangulation<dim> &mesh);

} // namespace heatwave
