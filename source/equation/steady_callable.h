#pragma once

#include "base/values.h"

#include <heatwave/space/field.h>

#include <deal.II/grid/tria.h>

namespace heatwave {

/// Collective. A callable says that it depends on time unless it is told otherwise, and released
/// programs rely on a steady one's being a matrix. So it is searched like a source, in the cells or
/// on one boundary: everywhere at some times, and at some places at all search times.
template <int dim>
bool is_seen_to_vary(const dealii::Triangulation<dim> &mesh, const Field<dim> &field,
                     std::optional<unsigned int> boundary, double end_time, const Values &switches);

} // namespace heatwave
