#pragma once

#include "space/spatial_system.h"

namespace heatwave {

/// Collective. Leaves only an empty diagonal in the rows and columns of the owned `dirichlet`
/// nodes. Returns what the other rows had in those columns.
Pencil split_off_dirichlet_columns(Pencil &pencil, const std::vector<int> &dirichlet);

/// Collective. What the values `lift` of the Dirichlet nodes do to the other rows, through those
/// columns and through the rows of the fluxes.
Response respond_to_lift(const Pencil &columns, const Pencil &flux_rows, Values lift);

} // namespace heatwave
