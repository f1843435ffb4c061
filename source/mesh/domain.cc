#include "mesh/domain.h"

#include "base/dimensions.h"
#include "base/memory.h"
#include "base/points.h"
#include "base/text.h"
#include "mesh/generators.h"
#include "mesh/interfaces.h"
#include "mesh/mirror.h"
#include "mesh/triangulate.h"
#include <heatwave/base/errors.h>

#include <deal.II/distributed/shared_tria.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/grid/grid_tools.h>

#include <fmt/ranges.h>

namespace heatwave {
namespace {

using namespace dealii;

/// The centres of the coarse boundary faces with this id.
template <int dim>
std::vector<Point<dim>> face_centres(const Triangulation<dim> &mesh, unsigned int id)
{
  std::vector<Point<dim>> centres;
  for (const auto &cell : mesh.cell_iterators_on_level(0))
    for (const auto &face : cell->face_iterators())
      if (face->at_boundary() && face->boundary_id() == id)
        centres.push_back(face->center());
  return centres;
}

/// The description itself, but in 1D one with vertices where the materials change if it is to have
/// them.
template <int dim>
MeshDescription following_materials(const Communicator &comm, MeshDescription description)
{
  if (dim > 1 || !description.refinement || !description.material ||
      (description.cells && description.cells->follows_materials))
    return description;
  const std::optional<Refinement> refinement = std::exchange(description.refinement, {});
  const auto first = std::make_shared<Domain<1>>(comm, description);
  const RefinableMesh<1> mesh = first->refinable();
  CellList list;
  list.groups = first->boundaries().groups;
  for (const Point<1> &vertex : mesh.cells->get_vertices())
    list.vertices.push_back({vertex[0]});
  for (const auto &cell : mesh.cells->active_cell_iterators()) {
    list.cells.push_back(
        {{cell->vertex_index(0), cell->vertex_index(1)}, mesh.given_material(cell)});
    for (const unsigned int f : cell->face_indices())
      if (cell->at_boundary(f))
        list.boundary_ids[{cell->vertex_index(f)}] = cell->face(f)->boundary_id();
  }
  put_vertices_at_interfaces(list, description);
  description.cells = std::make_shared<CellList>(std::move(list));
  description.n_refinements = 0;
  description.transform = nullptr;
  description.refinement = refinement;
  return description;
}

} // namespace

void require_mesh_memory(const Communicator &comm, const std::string &entry, int dimension,
                         bool is_simplex, double n_cells, unsigned int degree,
                         unsigned int basis_size, bool is_in_parts)
{
  const double cells_per_cube = !is_simplex ? 1 : dimension == 2 ? 2 : 6;
  const double n_nodes = n_cells / cells_per_cube * std::pow(degree, dimension);
  const double row_length = std::pow(degree + 2, dimension) * (is_simplex ? 0.6 : 1);
  const double n_mesh_copies = (is_simplex || dimension == 1) && !is_in_parts ? comm.size() : 1;
  const double bytes = n_cells * 90 * dimension * dimension * n_mesh_copies +
                       n_nodes * (30 * row_length + 8. * 20 * (basis_size == 0 ? 8 : basis_size));
  require_memory(comm, bytes, fmt::format("{}: {:.3g} nodes", entry, n_nodes),
                 "Use fewer refinements, a lower degree or basis size, or more machines.");
  if (n_nodes > 2e9)
    throw InputError(
        fmt::format("{}: {:.3g} nodes are more than the limit of 2e9. Use fewer.", entry, n_nodes));
}

template <int dim>
BoundaryNames boundary_names(const Triangulation<dim> &mesh, const MeshNames &names)
{
  BoundaryNames result{names.boundaries, {}};
  const bool is_unnamed = result.groups.size() == result.groups.count("0");
  if (is_unnamed)
    result.groups.clear();
  for (const auto &cell : mesh.cell_iterators())
    for (const unsigned int f : cell->face_indices())
      if (cell->at_boundary(f)) {
        const types::boundary_id id = cell->face(f)->boundary_id();
        if (is_unnamed)
          result.groups[std::to_string(id)] = {id};
        if (cell->has_periodic_neighbor(f))
          result.periodic_ids.insert(id);
      }
  return result;
}

template <int dim>
Domain<dim>::Domain(const Communicator &comm, const MeshDescription &given)
    : comm(comm), description(following_materials<dim>(comm, given))
{
  CellList *cells = description.cells.get();
  const std::optional<Refinement> &refinement = description.refinement;
  const unsigned int n_halvings =
      description.n_refinements + (refinement ? refinement->n_halvings : 0);
  if (cells && suits_parts(*cells, n_halvings)) {
    names.groups = cells->groups.size() > cells->groups.count("0") ? cells->groups
                                                                   : BoundaryGroups{{"0", {0}}};
    make_parts(*cells, n_halvings);
    return;
  }
  if (cells)
    complete_cells(comm, *cells);
  make_coarse([&](Triangulation<dim> &mesh) {
    if (cells)
      triangulate(*cells, mesh);
    else // The trial forks, which is not safe on every network.
      generate(description.generator, description.arguments,
               comm.size() == 1 && !description.was_made_before, mesh);
    if constexpr (dim == 3)
      if (!mesh.all_reference_cells_are_hyper_cube())
        tetrahedra = cells ? *cells : list_tetrahedra(mesh);
  });
  description.was_made_before = true;
  for (const auto &cell : coarse.cell_iterators_on_level(0))
    given_materials.push_back(cell->material_id());

  names = boundary_names<dim>(coarse, {cells ? cells->groups : BoundaryGroups(), {}});
  if (tetrahedra && !cells && n_halvings > 0 && suits_parts(*tetrahedra, n_halvings)) {
    coarse.clear();
    make_parts(*std::exchange(tetrahedra, {}), n_halvings);
    return;
  }
  require_mesh_memory(comm, "Mesh/Global refinements", dim,
                      !coarse.all_reference_cells_are_hyper_cube(),
                      coarse.n_active_cells() * std::exp2(dim * static_cast<double>(n_halvings)),
                      description.degree, description.basis_size);
  // deal.II 9.4 can crash in p4est's ghost layer across periodic faces of an irregular mesh.
  distribute((cells || description.is_adapted || refinement) && !description.periodic.empty());
  join_periodic_boundaries(description.periodic);
  halve(n_halvings);
  if (refinement)
    split_cells(*fine, *refinement);
  material_level =
      refinement ? std::numeric_limits<int>::max() : static_cast<int>(fine->n_global_levels()) - 1;
  shape();
}

template <int dim>
bool Domain<dim>::suits_parts(const CellList &list, unsigned int n_halvings) const
{
  constexpr double least_cells_per_rank = 50;
  bool suits = false;
  comm.on_root([&] {
    suits = dim == 3 && list.is_simplex && description.stays && comm.size() > 1 && !list.curves &&
            description.periodic.empty() &&
            !(description.refinement && !description.refinement->split_cells.empty()) &&
            static_cast<double>(list.cells.size()) * std::exp2(3. * n_halvings) >
                least_cells_per_rank * comm.size() &&
            !(description.transform && mirrors(description.transform, list));
  });
  return comm.any(suits);
}

template <int dim>
void Domain<dim>::make_parts(const CellList &list, unsigned int n_halvings)
{
  require_mesh_memory(comm, "Mesh/Global refinements", dim, true,
                      comm.max(static_cast<double>(list.cells.size())) * std::exp2(3. * n_halvings),
                      description.degree, description.basis_size, true);
  CellList whole;
  comm.on_root([&] {
    whole = list;
    for (unsigned int k = 0; k < n_halvings; ++k)
      whole.refine_tetrahedra();
  });
  const MeshPart part = deal_out(comm, std::exchange(whole, {}));
  if constexpr (dim == 3)
    fine = triangulate(comm, part);
  given_materials.clear();
  for (const CellList::Cell &cell : part.list.cells)
    given_materials.push_back(cell.material);
  shape();
}

template <int dim>
void Domain<dim>::make_coarse(const std::function<void(Triangulation<dim> &)> &make)
{
  coarse.clear();
  make(coarse);
  if (!description.transform || !mirrors(description.transform, coarse))
    return;
  coarse.clear();
  upright.clear();
  make(upright);
  turn_inside_out(upright, coarse);
}

template <int dim>
RefinableMesh<dim> Domain<dim>::refinable() const
{
  RefinableMesh<dim> result{{this->shared_from_this(), fine.get()},
                            description.refinement.value_or(Refinement()),
                            {},
                            description.material,
                            given_materials};
  if (transform)
    result.gaps = transform->gaps;
  if (follows_description)
    result.refined = [comm = comm, first = description](const Refinement &refinement) {
      MeshDescription finer = first;
      finer.refinement = refinement;
      return std::make_shared<Domain>(comm, finer)->refinable();
    };
  return result;
}

template <int dim>
void Domain<dim>::halve(unsigned int n_times)
{
  if (!tetrahedra || n_times == 0)
    return fine->refine_global(n_times);
  for (unsigned int k = 0; k < n_times; ++k)
    tetrahedra->refine_tetrahedra();
  fine.reset();
  make_coarse([this](Triangulation<dim> &mesh) { triangulate(*tetrahedra, mesh); });
  distribute(true);
}

template <int dim>
void Domain<dim>::refine_all(unsigned int n_times)
{
  if (transform)
    transform->undo();
  // Tetrahedra have no parents, so their materials go into the list that is refined.
  if (tetrahedra) {
    for (const auto &cell : fine->active_cell_iterators())
      tetrahedra->cells[cell->active_cell_index()].material = cell->material_id();
    keeps_materials = true;
  }
  halve(n_times);
  description.n_refinements += n_times;
  follows_description &= !description.refinement;
  shape();
}

template <int dim>
void Domain<dim>::shape()
{
  if (description.transform)
    transform.emplace(comm, *fine, description.transform);
  if (description.material && !keeps_materials)
    comm.together([this] { assign_materials(); });
}

// A study keeps the materials of its first mesh, so that all its cycles solve one problem.
template <int dim>
void Domain<dim>::assign_materials()
{
  for (const auto &cell : fine->active_cell_iterators()) {
    typename Triangulation<dim>::cell_iterator ancestor = cell;
    while (ancestor->level() > material_level)
      ancestor = ancestor->parent();
    const Position centre = position_of(ancestor->center());
    while (ancestor->level() > 0)
      ancestor = ancestor->parent();
    cell->set_material_id(description.material_at(
        centre, given_materials[ancestor->index() / (fine->n_cells(0) / given_materials.size())]));
  }
}

// p4est knows neither simplices nor 1D, and one rank is faster without it.
template <int dim>
void Domain<dim>::distribute(bool must_share)
{
  const bool is_simplex = !coarse.all_reference_cells_are_hyper_cube();
  const auto smoothing = dim > 1 && !is_simplex
                             ? Triangulation<dim>::limit_level_difference_at_vertices
                             : Triangulation<dim>::none;
  if constexpr (dim > 1)
    if (comm.size() > 1 && !must_share && !is_simplex && coarse.n_levels() == 1)
      fine = std::make_unique<parallel::distributed::Triangulation<dim>>(comm.get());
  if (comm.size() == 1)
    fine = std::make_unique<Triangulation<dim>>();
  else if (!fine)
    fine = std::make_unique<parallel::shared::Triangulation<dim>>(comm.get());
  coarse.smooth_grid = smoothing;
  fine->copy_triangulation(coarse);
  share_manifolds(coarse, *fine);
}

template <int dim>
void Domain<dim>::join_periodic_boundaries(const std::vector<std::string> &pairs)
{
  const std::string entry = "Boundary/Periodic";
  std::vector<GridTools::PeriodicFacePair<typename Triangulation<dim>::cell_iterator>> matched;
  for (const std::string &pair : pairs) {
    std::vector<unsigned int> ids;
    for (const std::string &name : split(pair, ','))
      for (const unsigned int id : names.ids(entry, name))
        ids.push_back(id);
    if (ids.size() != 2 || ids[0] == ids[1])
      throw InputError(
          fmt::format("{}: {} is not a pair of boundaries. Write, for example, 0, 1; 2, 3.", entry,
                      quoted_excerpt(pair)));
    if (dim == 3 && !coarse.all_reference_cells_are_hyper_cube())
      throw InputError(entry + ": it is not supported on tetrahedra. Mesh with hexahedra.");
    names.periodic_ids.insert(ids.begin(), ids.end());

    const auto first = face_centres(*fine, ids[0]), second = face_centres(*fine, ids[1]);
    Tensor<1, dim> shift;
    for (std::size_t k = 0; k < std::min(first.size(), second.size()); ++k)
      shift += second[k] - first[k];
    int axis = 0;
    for (int d = 1; d < dim; ++d)
      axis = std::abs(shift[d]) > std::abs(shift[axis]) ? d : axis;
    const std::size_t n_before = matched.size();
    try {
      if (first.size() == second.size())
        in_unit_cube(*fine, [&] {
          GridTools::collect_periodic_faces(*fine, ids[0], ids[1], axis, matched);
        });
    } catch (const ExceptionBase &) {
      matched.resize(n_before);
    }
    if (first.empty() || matched.size() != n_before + first.size())
      throw InputError(
          fmt::format("{}: the faces of {} do not match by a shift along an axis. Mesh both "
                      "sides alike; in gmsh, use Periodic Curve or Periodic Surface.",
                      entry, quoted_excerpt(pair)));
  }
  if (!matched.empty())
    fine->add_periodicity(matched);
}

template <int dim>
void Domain<dim>::refine_worst(Vector<double> squares, double fraction)
{
  const auto held_above = [&](double threshold) {
    double sum = 0;
    for (const double square : squares)
      sum += square >= threshold ? square : 0;
    return comm.sum(sum);
  };
  const double wanted = fraction * held_above(0) * (1 - 1e-12);
  double lower = 0, upper = comm.max(squares.linfty_norm()) * 1.01;
  for (int step = 0; step < 50; ++step)
    (held_above((lower + upper) / 2) >= wanted ? lower : upper) = (lower + upper) / 2;

  // Every rank of a shared mesh refines all of it.
  const bool is_shared =
      dynamic_cast<const parallel::shared::Triangulation<dim> *>(fine.get()) != nullptr;
  if (is_shared)
    comm.sum(squares.data(), squares.size());
  // Mirror images differ by rounding only, and should be refined together on any number of ranks.
  for (const auto &cell : fine->active_cell_iterators())
    if ((is_shared || cell->is_locally_owned()) &&
        squares[cell->active_cell_index()] >= lower * (1 - 1e-4) &&
        static_cast<std::size_t>(cell->level()) + 1 < CellPath::deepest(dim))
      cell->set_refine_flag();
  if (transform)
    transform->undo();
  fine->execute_coarsening_and_refinement();
  follows_description = false;
  shape();
}

template <int dim>
NamedMesh<dim> make_named_mesh(const Communicator &comm, const MeshDescription &description)
{
  const auto domain = std::make_shared<Domain<dim>>(comm, description);
  NamedMesh<dim> result{{domain, &domain->mesh()}, {domain->boundaries().groups, {}}};
  if (description.cells)
    result.names.materials = description.cells->materials;
  return result;
}

template <int dim>
NamedMesh<dim> read_mesh(const std::string &path, MPI_Comm communicator, unsigned int n_refinements)
{
  MeshDescription description;
  description.cells = read_cells(communicator, path, "auto", dim);
  description.n_refinements = n_refinements;
  return make_named_mesh<dim>(communicator, description);
}

#define HEATWAVE_INSTANTIATE(dim)                                                                  \
  template class Domain<dim>;                                                                      \
  template BoundaryNames boundary_names(const Triangulation<dim> &, const MeshNames &);            \
  template NamedMesh<dim> make_named_mesh(const Communicator &, const MeshDescription &);          \
  template NamedMesh<dim> read_mesh(const std::string &, MPI_Comm, unsigned int);
HEATWAVE_FOR_EACH_DIMENSION(HEATWAVE_INSTANTIATE)

} // namespace heatwave
