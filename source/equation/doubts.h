#pragma once

#include "equation/terms.h"

namespace heatwave {

/// Collective. Warnings of what a problem states and does not get: data that do nothing, and open
/// boundaries that reflect.
template <int dim>
std::vector<std::string> doubts_about(const dealii::Triangulation<dim> &mesh,
                                      const Problem<dim> &problem, const Terms<dim> &terms);

} // namespace heatwave
