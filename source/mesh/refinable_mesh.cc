#include "mesh/refinable_mesh.h"

#include "base/dimensions.h"
#include "base/mesh_communicator.h"
#include "mesh/triangulate.h"

#include <heatwave/base/errors.h>

#include <deal.II/distributed/shared_tria.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/grid/grid_tools.h>

namespace heatwave {
namespace {

using namespace dealii;

template <typename Kind, int dim>
bool is_a(const Triangulation<dim> &mesh)
{
  return dynamic_cast<const Kind *>(&mesh) != nullptr;
}

/// deal.II 9.4 leaves them out of a copy.
template <int dim>
void copy_periodic_faces(const Triangulation<dim> &from, Triangulation<dim> &to)
{
  using Cell = typename Triangulation<dim>::cell_iterator;
  std::vector<GridTools::PeriodicFacePair<Cell>> pairs;
  for (const auto &[face, partner] : from.get_periodic_face_map())
    if (const auto &[other, orientation] = partner; face.first->level() == 0 && face < other) {
      GridTools::PeriodicFacePair<Cell> &pair = pairs.emplace_back();
      pair.cell[0] = Cell(&to, 0, face.first->index());
      pair.cell[1] = Cell(&to, 0, other.first->index());
      pair.face_idx[0] = face.second;
      pair.face_idx[1] = other.second;
      pair.orientation = orientation;
    }
  if (!pairs.empty() && to.get_periodic_face_map().empty())
    to.add_periodicity(pairs);
}

template <int dim>
std::shared_ptr<Triangulation<dim>> copy_of(const Triangulation<dim> &mesh)
{
  std::shared_ptr<Triangulation<dim>> copy;
  if constexpr (dim > 1)
    if (is_a<parallel::distributed::Triangulation<dim>>(mesh))
      copy =
          std::make_shared<parallel::distributed::Triangulation<dim>>(communicator_of(mesh).get());
  if (is_a<parallel::shared::Triangulation<dim>>(mesh))
    copy = std::make_shared<parallel::shared::Triangulation<dim>>(communicator_of(mesh).get());
  if (!copy)
    copy = std::make_shared<Triangulation<dim>>();
  copy->copy_triangulation(mesh);
  share_manifolds(mesh, *copy);
  copy_periodic_faces(mesh, *copy);
  return copy;
}

template <int dim>
bool can_be_copied(const Triangulation<dim> &mesh)
{
  if (is_a<parallel::distributed::Triangulation<dim>>(mesh))
    return !communicator_of(mesh).any(!mesh.get_periodic_face_map().empty());
  if (const auto *shared = dynamic_cast<const parallel::shared::Triangulation<dim> *>(&mesh))
    return !shared->with_artificial_cells();
  return !is_a<parallel::TriangulationBase<dim>>(mesh);
}

} // namespace

template <int dim>
RefinableMesh<dim> refinable_copies(const Triangulation<dim> &mesh)
{
  RefinableMesh<dim> result{{std::shared_ptr<void>(), &mesh}, {}, {}, {}, {}};
  if (can_be_copied(mesh))
    result.refined = [&mesh](const Refinement &refinement) {
      const auto copy = copy_of(mesh);
      copy->refine_global(refinement.n_halvings);
      split_cells(*copy, refinement);
      RefinableMesh<dim> finer = refinable_copies(mesh);
      finer.cells = copy;
      finer.refinement = refinement;
      return finer;
    };
  return result;
}

template <int dim>
void split_cells(Triangulation<dim> &mesh, const Refinement &refinement)
{
  const std::set<CellPath> &paths = refinement.split_cells;
  for (const CellPath &path : paths)
    if (path.root >= mesh.n_cells(0) || (dim == 3 && !mesh.all_reference_cells_are_hyper_cube()) ||
        path.children.size() >= CellPath::deepest(dim) ||
        (!path.children.empty() && path.children.back() - '0' >= 1 << dim))
      throw InputError("Mesh/Refinement: it belongs to another mesh. Restore the entries of Mesh "
                       "with which it was made.");
  const bool is_distributed = is_a<parallel::distributed::Triangulation<dim>>(mesh);
  for (auto path = paths.begin(); path != paths.end();) {
    bool has_flags = false;
    for (const std::size_t level = path->children.size();
         path != paths.end() && path->children.size() == level; ++path) {
      typename Triangulation<dim>::cell_iterator cell(&mesh, 0, static_cast<int>(path->root));
      std::size_t reached = 0;
      for (; reached < level && cell->has_children(); ++reached)
        cell = cell->child(path->children[reached] - '0');
      if (reached == level && cell->is_active() && (!is_distributed || cell->is_locally_owned())) {
        cell->set_refine_flag();
        has_flags = true;
      }
    }
    if (communicator_of(mesh).any(has_flags))
      mesh.execute_coarsening_and_refinement();
  }
}

#define HEATWAVE_INSTANTIATE(dim)                                                                  \
  template RefinableMesh<dim> refinable_copies(const Triangulation<dim> &);                        \
  template void split_cells(Triangulation<dim> &, const Refinement &);
HEATWAVE_FOR_EACH_DIMENSION(HEATWAVE_INSTANTIATE)

} // namespace heatwave
