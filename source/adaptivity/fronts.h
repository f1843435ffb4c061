#pragma once

#include "equation/terms.h"

namespace heatwave {

/// Collective. Whether the data make u jump by more than a share `least` of their size, under a
/// kernel of order 2 that carries the jump to an output time.
template <int dim>
bool has_fronts(const dealii::Triangulation<dim> &mesh, const Terms<dim> &terms, double end_time,
                const Settings &settings, double least);

} // namespace heatwave
