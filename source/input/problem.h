#pragma once

#include "app/domain.h"

#include <heatwave/noise/noise.h>

namespace heatwave::app {

/// The equation without its boundary conditions, which need a mesh.
template <int dim>
Problem<dim> make_problem(const Parameters &parameters);

template <int dim>
void add_boundary_conditions(const Parameters &parameters, const Domain<dim> &domain,
                             Problem<dim> &problem);

/// For parameters that have noise.
template <int dim>
Noise<dim> make_noise(const Parameters &parameters);

Settings make_settings(const Parameters &parameters);

template <int dim>
Coordinates to_coordinates(const dealii::Point<dim> &point)
{
  Coordinates x{};
  for (unsigned int d = 0; d < dim; ++d)
    x[d] = point[d];
  return x;
}

template <int dim>
std::vector<dealii::Point<dim>> to_points(const std::vector<Coordinates> &list)
{
  std::vector<dealii::Point<dim>> points(list.size());
  for (std::size_t k = 0; k < list.size(); ++k)
    for (unsigned int d = 0; d < dim; ++d)
      points[k][d] = list[k][d];
  return points;
}

} // namespace heatwave::app
