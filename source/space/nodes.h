#pragma once

#include "algebra/halo.h"
#include "algebra/matrix.h"
#include "space/element.h"

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/la_parallel_vector.h>

namespace heatwave {

using FieldVector = dealii::LinearAlgebra::distributed::Vector<double>;

/// The nodes on which a cell's shape functions depend once the constraints are applied.
struct CellNodes {
  std::vector<int> indices; ///< Local indices.
  Matrix weights; ///< Shape function by node; without rows where no constraint touches the cell.

  /// Turns one value for each shape function into one for each node.
  Values condense(const Values &load) const;

  std::vector<dealii::types::global_dof_index> dofs;
};

/// The scalar unknowns: their numbering, constraints and Dirichlet nodes.
template <int dim>
class Nodes {
public:
  using Cell = typename dealii::DoFHandler<dim>::active_cell_iterator;

  /// An owned node with a Dirichlet value. Where two conditions meet, the lower id holds.
  struct BoundaryNode {
    dealii::Point<dim> point;
    dealii::types::boundary_id id;
    dealii::types::material_id material;
  };

  Nodes(const dealii::Triangulation<dim> &mesh, const SpaceSettings &settings,
        const std::set<dealii::types::boundary_id> &dirichlet_ids,
        Symmetry symmetry = Symmetry::none);

  const Communicator &communicator() const { return halo.communicator(); }

  const dealii::Triangulation<dim> &mesh() const { return dof_handler.get_triangulation(); }

  void find(const Cell &cell, CellNodes &result) const;

  /// Fills in the constrained rows of each column.
  void apply_constraints(Matrix &owned) const;

  /// The vector with these owned values, and its ghosts.
  FieldVector with_ghosts(const Values &owned) const;

  /// The finite element function with these owned values, constraints and ghosts filled in.
  FieldVector complete(const Values &owned) const;

  Element<dim> element;
  dealii::DoFHandler<dim> dof_handler;
  dealii::AffineConstraints<double> constraints; ///< Hanging nodes and periodicity.
  Halo halo;
  std::vector<Cell> cells; ///< The owned ones.
  std::map<int, BoundaryNode> dirichlet;
  std::vector<bool> is_fixed; ///< For the owned nodes: constrained or Dirichlet.

private:
  void find_dirichlet_nodes(const std::set<dealii::types::boundary_id> &ids);

  std::shared_ptr<const dealii::Utilities::MPI::Partitioner> partitioner;
};

} // namespace heatwave
