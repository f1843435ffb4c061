#pragma once

#include "space/element.h"

#include <deal.II/base/bounding_box.h>

namespace heatwave {

/// From points to a cell's reference coordinates. deal.II's own search fails far from the origin,
/// and computes a curved cell's shape anew for each step.
template <int dim>
class InverseMapping {
public:
  using Cell = typename dealii::Triangulation<dim>::cell_iterator;

  explicit InverseMapping(const Element<dim> &element);

  /// A box that holds the cell and a little more.
  dealii::BoundingBox<dim> bounds(const Cell &cell);

  /// For a point in or near the cell; not finite if there are none.
  dealii::Point<dim> unit_point(const Cell &cell, const dealii::Point<dim> &x);

  /// How far a point in reference coordinates lies outside the reference cell.
  double excess(const dealii::Point<dim> &unit) const;

  /// The excess up to which a point belongs to the last cell. A curved boundary lies a little
  /// beside the polynomial that stands for it.
  double margin() const;

private:
  void move_to(const Cell &cell);
  dealii::Point<dim> solve(const dealii::Tensor<1, dim> &arm, dealii::Point<dim> unit) const;

  const Element<dim> &element;
  std::unique_ptr<dealii::FEValues<dim>> support; ///< Only on a curved mesh.
  Cell current;
  std::vector<dealii::Tensor<1, dim>> arms; ///< From its first vertex to its mapping's nodes.
};

} // namespace heatwave
