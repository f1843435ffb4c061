#pragma once

#include "base/communicator.h"

#include <deal.II/grid/tria.h>

namespace heatwave {

/// That of a triangulation. deal.II has renamed the function that tells it.
template <int dim>
Communicator communicator_of(const dealii::Triangulation<dim> &mesh)
{
#if DEAL_II_VERSION_GTE(9, 7, 0)
  return mesh.get_mpi_communicator();
#else
  return mesh.get_communicator();
#endif
}

} // namespace heatwave
