#pragma once

#include "base/position.h"

#include <deal.II/base/point.h>

#include <vector>

// Between deal.II's points and those without a dimension.
namespace heatwave {

template <int dim>
Position position_of(const dealii::Point<dim> &point)
{
  Position x{};
  for (int d = 0; d < dim; ++d)
    x[d] = point[d];
  return x;
}

template <int dim>
std::vector<Position> positions_of(const std::vector<dealii::Point<dim>> &points)
{
  std::vector<Position> list(points.size());
  std::transform(points.begin(), points.end(), list.begin(), position_of<dim>);
  return list;
}

template <int dim>
dealii::Point<dim> to_point(const Position &x)
{
  dealii::Point<dim> point;
  for (int d = 0; d < dim; ++d)
    point[d] = x[d];
  return point;
}

template <int dim>
std::vector<dealii::Point<dim>> to_points(const std::vector<Position> &list)
{
  std::vector<dealii::Point<dim>> points(list.size());
  std::transform(list.begin(), list.end(), points.begin(), to_point<dim>);
  return points;
}

} // namespace heatwave
