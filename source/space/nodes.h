#pragma once

#include "algebra/halo.h"
#include "algebra/matrix.h"
#include "space/contact_nodes.h"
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
  std::set<MaterialPair> contacts{};
  FieldSet continuous{}; ///< The fields that may not jump there.
};

/// The nodes: their numbering and constraints, and where each field has Dirichlet values. They are
/// deal.II's degrees of freedom, but for the ContactNodes.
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

  void find(const Cell &cell, CellNodes &result) const { find(cell, cell->material_id(), result); }

  /// A face of an owned cell that is part of a contact.
  struct ContactFace {
    Cell cell;
    unsigned int face, other_material;
    double share; ///< A face between cells of one size is listed from both sides, with half each.

    MaterialPair materials() const { return std::minmax(cell->material_id(), other_material); }
  };

  /// The nodes and weights that give the jump across it, for each of the cell's shape functions.
  /// Both sides have the same degrees of freedom, even on a hanging or a periodic face.
  void find_jump(const ContactFace &face, CellNodes &result) const;

  /// The index in a FieldVector for each shape function of a cell that is owned or a ghost.
  std::vector<dealii::types::global_dof_index>
  numbers(const typename dealii::Triangulation<dim>::cell_iterator &cell) const;

  /// A function's coefficients on such a cell.
  Values on_cell(const Cell &cell, const FieldVector &function) const;

  /// Fills in the constrained rows of each column, which holds all fields or one.
  void apply_constraints(Matrix &owned, bool has_all_fields = true) const;

  /// The vector with these owned values, and its ghosts.
  FieldVector with_ghosts(const Values &owned) const;

  /// The finite element function with these owned values, constraints and ghosts filled in.
  FieldVector complete(const Values &owned) const;

  const NodeConditions conditions;
  Element<dim> element;
  dealii::DoFHandler<dim> dof_handler;

  Halo halo;
  std::vector<Cell> cells; ///< The owned ones.
  std::vector<ContactFace> contact_faces;
  std::vector<std::map<int, BoundaryNode>> dirichlet; ///< For each field.
  FieldRows rows;

private:
  using Dofs = std::vector<dealii::types::global_dof_index>;

  void find(const Cell &cell, unsigned int material, CellNodes &result) const;

  int local_node(GlobalIndex dof, unsigned int material) const
  {
    return halo.to_local(sides.node(dof, material));
  }

  Dofs with_masters(Dofs dofs) const;
  std::vector<ContactNodes::Link> find_contacts();
  void number(const dealii::IndexSet &owned, const dealii::IndexSet &ghosts);
  void find_constrained_nodes();
  void find_dirichlet_nodes(std::size_t field);

  dealii::AffineConstraints<double> constraints; ///< Hanging nodes and periodicity.
  ContactNodes sides;
  /// For each owned node that is constrained, its local masters and their weights.
  std::map<int, std::vector<std::pair<int, double>>> masters_of;

  std::shared_ptr<const dealii::Utilities::MPI::Partitioner> partitioner;
};

} // namespace heatwave
