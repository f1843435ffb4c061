#pragma once

#include "space/nodes.h"

#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_simplex_p.h>

namespace heatwave {

/// The space on which the library hands out a function. That of the nodes cannot hold a jump, so
/// with contacts it is the discontinuous one of the same degree.
template <int dim>
class ShownSpace {
public:
  /// Collective.
  explicit ShownSpace(const Nodes<dim> &nodes) : nodes(nodes)
  {
    if (nodes.conditions.contacts.empty())
      return;
    const dealii::FiniteElement<dim> &fe = *nodes.element.fe;
    discontinuous.emplace(nodes.mesh());
    if (nodes.element.is_simplex)
      discontinuous->distribute_dofs(dealii::FE_SimplexDGP<dim>(fe.degree));
    else
      discontinuous->distribute_dofs(dealii::FE_DGQ<dim>(fe.degree));
    const std::vector<dealii::Point<dim>> &points =
        discontinuous->get_fe().get_unit_support_points();
    shapes.reshape(points.size(), fe.n_dofs_per_cell());
    for (std::size_t k = 0; k < shapes.size(); ++k)
      shapes.data()[k] = fe.shape_value(k % shapes.n_columns(), points[k / shapes.n_columns()]);
  }

  const dealii::DoFHandler<dim> &dof_handler() const
  {
    return discontinuous ? *discontinuous : nodes.dof_handler;
  }

  /// Collective. The function with these values at the owned nodes.
  FieldVector function(const Values &owned) const
  {
    FieldVector nodal = nodes.complete(owned);
    if (!discontinuous)
      return nodal;
    FieldVector result(discontinuous->locally_owned_dofs(),
                       dealii::DoFTools::extract_locally_relevant_dofs(*discontinuous),
                       nodes.communicator().get());
    std::vector<dealii::types::global_dof_index> dofs(shapes.n_rows());
    for (const auto &cell : nodes.cells) {
      const Values values = product(shapes, nodes.on_cell(cell, nodal));
      typename Nodes<dim>::Cell(&nodes.mesh(), cell->level(), cell->index(), &*discontinuous)
          ->get_dof_indices(dofs);
      for (std::size_t k = 0; k < dofs.size(); ++k)
        result(dofs[k]) = values[k];
    }
    result.update_ghost_values();
    return result;
  }

private:
  const Nodes<dim> &nodes;
  std::optional<dealii::DoFHandler<dim>> discontinuous;
  Matrix shapes; ///< The nodes' shape functions at its support points.
};

} // namespace heatwave
