#pragma once

#include "algebra/halo.h"
#include "algebra/matrix.h"
#include "space/element.h"
#include "space/field_rows.h"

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

/// What decides the unknowns beside the mesh and the element.
struct NodeConditions {
  std::vector<std::set<unsigned int>> dirichlet_ids{std::set<unsigned int>()}; ///< For each field.
  Symmetry symmetry = Symmetry::none;
};

/// The nodes: their numbering and constraints, and where each field has Dirichlet values.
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
        NodeConditions conditions);

  const Communicator &communicator() const { return halo.communicator(); }

  const dealii::Triangulation<dim> &mesh() const { return dof_handler.get_triangulation(); }

  void find(const Cell &cell, CellNodes &result) const;

  /// Fills in the constrained rows of each column, which holds all fields or one.
  void apply_constraints(Matrix &owned, bool has_all_fields = true) const;

  /// The vector with these owned values, and its ghosts.
  FieldVector with_ghosts(const Values &owned) const;

  /// The finite element function with these owned values, constraints and ghosts filled in.
  FieldVector complete(const Values &owned) const;

  const NodeConditions conditions;
  Element<dim> element;
  dealii::DoFHandler<dim> dof_handler;
  dealii::AffineConstraints<double> constraints; ///< Hanging nodes and periodicity.
  Halo halo;
  std::vector<Cell> cells;                            ///< The owned ones.
  std::vector<std::map<int, BoundaryNode>> dirichlet; ///< For each field.
  FieldRows rows;

private:
  void find_dirichlet_nodes(std::size_t field);

  std::shared_ptr<const dealii::Utilities::MPI::Partitioner> partitioner;
};

} // namespace heatwave
