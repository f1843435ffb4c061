#pragma once

#include "base/formula.h"
#include "mesh/refinement.h"

#include <deal.II/grid/tria.h>

namespace heatwave {

/// A mesh, and a way to make finer ones that leaves it as it is.
template <int dim>
struct RefinableMesh {
  using Cell = typename dealii::Triangulation<dim>::cell_iterator;

  /// What `material` calls material in this cell.
  unsigned int given_material(Cell cell) const
  {
    while (cell->level() > 0)
      cell = cell->parent();
    // The descendants of a tetrahedron stand together, as cells without parents.
    return given_materials[cell->index() / (cells->n_cells(0) / given_materials.size())];
  }

  std::shared_ptr<const dealii::Triangulation<dim>> cells;
  Refinement refinement; ///< What has made it from the first mesh.

  /// Collective. The first mesh with another refinement. Not set if there is no such way.
  std::function<RefinableMesh(const Refinement &)> refined;

  /// If set, the true material at each point, which a cell has at its centre.
  std::shared_ptr<const Formula> material;
  std::vector<unsigned int> given_materials;

  std::vector<double> gaps{}; ///< As Transform::gaps.
};

/// A caller's mesh, which must outlive the result. Finer ones are refined copies.
template <int dim>
RefinableMesh<dim> refinable_copies(const dealii::Triangulation<dim> &mesh);

/// Collective. Splits a refinement's cells; its halvings are left to the caller. Throws InputError
/// for a cell that the mesh cannot have.
template <int dim>
void split_cells(dealii::Triangulation<dim> &mesh, const Refinement &refinement);

template <typename Cell>
CellPath path_of(const Cell &active)
{
  CellPath path;
  typename dealii::Triangulation<Cell::AccessorType::dimension>::cell_iterator cell = active;
  for (; cell->level() > 0; cell = cell->parent()) {
    unsigned int index = 0;
    while (cell->parent()->child_index(index) != cell->index())
      ++index;
    path.children.insert(0, 1, static_cast<char>('0' + index));
  }
  path.root = cell->index();
  return path;
}

} // namespace heatwave
