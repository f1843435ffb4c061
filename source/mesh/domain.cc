#include "app/domain.h"

#include "app/checkpoint.h"
#include "app/decoding.h"
#include "app/generators.h"
#include "base/memory.h"
#include "base/text.h"

#include <deal.II/distributed/shared_tria.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/grid/grid_tools.h>

#include <fmt/ranges.h>

namespace heatwave::app {
namespace {

using namespace dealii;

template <int dim>
void create(const CellList &list, Triangulation<dim> &mesh)
{
  std::vector<Point<dim>> vertices(list.vertices.size());
  for (std::size_t v = 0; v < vertices.size(); ++v)
    for (unsigned int d = 0; d < dim; ++d)
      vertices[v][d] = list.vertices[v].at(d);
  std::vector<CellData<dim>> cells(list.cells.size());
  for (std::size_t c = 0; c < cells.size(); ++c) {
    cells[c].vertices = list.cells[c].corners;
    cells[c].material_id = list.cells[c].material;
  }
  try {
    if (dim > 1 && !list.is_simplex)
      GridTools::consistently_order_cells(cells);
    mesh.create_triangulation(vertices, cells, SubCellData());
  } catch (const ExceptionBase &) {
    throw InputError(
        "deal.II cannot join its cells into a mesh. Check it for twisted or overlapping cells.");
  }
  for (const auto &cell : mesh.active_cell_iterators())
    for (const auto &face : cell->face_iterators())
      if (face->at_boundary()) {
        CellList::Corners corners;
        for (unsigned int v = 0; v < face->n_vertices(); ++v)
          corners.push_back(face->vertex_index(v));
        std::sort(corners.begin(), corners.end());
        // A 1D mesh without groups keeps deal.II's 0 on the left and 1 on the right.
        if (const auto id = list.boundary_ids.find(corners);
            id != list.boundary_ids.end() &&
            (dim > 1 || list.groups.size() > list.groups.count("0")))
          face->set_boundary_id(id->second);
      }
}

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

} // namespace

void require_mesh_memory(const Communicator &comm, const std::string &entry, int dimension,
                         bool is_simplex, double n_cells, unsigned int degree,
                         unsigned int basis_size)
{
  const double cells_per_cube = !is_simplex ? 1 : dimension == 2 ? 2 : 6;
  const double n_nodes = n_cells / cells_per_cube * std::pow(degree, dimension);
  const double row_length = std::pow(degree + 2, dimension) * (is_simplex ? 0.6 : 1);
  const double n_mesh_copies = is_simplex || dimension == 1 ? comm.size() : 1;
  const double bytes = n_cells * 90 * dimension * dimension * n_mesh_copies +
                       n_nodes * (30 * row_length + 8. * 20 * (basis_size == 0 ? 8 : basis_size));
  require_memory(comm, bytes, fmt::format("{}: {:.3g} nodes", entry, n_nodes),
                 "Use fewer refinements, a lower degree or basis size, or more machines.");
  if (n_nodes > 2e9)
    throw InputError(
        fmt::format("{}: {:.3g} nodes are more than the limit of 2e9. Use fewer.", entry, n_nodes));
}

template <int dim>
Domain<dim>::Domain(const Communicator &comm, const Parameters &parameters) : comm(comm)
{
  if (parameters.entries.is_default("Mesh/File"))
    generate(comm, parameters, coarse);
  else
    read_file(parameters);
  if (groups.size() == groups.count("0")) {
    groups.clear();
    for (const auto &cell : coarse.active_cell_iterators())
      for (const auto &face : cell->face_iterators())
        if (face->at_boundary())
          groups[std::to_string(face->boundary_id())] = {face->boundary_id()};
  }
  require_mesh_memory(comm, "Mesh/Global refinements", dim,
                      !coarse.all_reference_cells_are_hyper_cube(),
                      coarse.n_active_cells() * std::exp2(dim * parameters.n_refinements),
                      parameters.space.degree, parameters.time.basis_size);
  // deal.II 9.4 can crash in p4est's ghost layer across periodic faces of an irregular mesh.
  const bool is_irregular = !parameters.entries.is_default("Mesh/File") ||
                            parameters.study == Parameters::Study::adaptive;
  distribute(is_irregular && !parameters.entries.is_default("Boundary/Periodic"));
  join_periodic_boundaries(parameters.entries.text("Boundary/Periodic"));
  refine_all(parameters.n_refinements);
}

template <int dim>
void Domain<dim>::refine_all(unsigned int n_times)
{
  if (!tetrahedra || n_times == 0) {
    fine->refine_global(n_times);
    return;
  }
  for (unsigned int k = 0; k < n_times; ++k)
    tetrahedra->refine_tetrahedra();
  fine.reset();
  coarse.clear();
  create(*tetrahedra, coarse);
  distribute(true);
}

template <int dim>
void Domain<dim>::read_file(const Parameters &parameters)
{
  const std::string &path = parameters.entries.text("Mesh/File");
  std::string prefix = "Mesh/File: ";
  try {
    std::string content = read_for_all(comm, path, 2'000'000'000);
    prefix += path + ": ";
    file_checksum = checksum(content);
    if (content.substr(0, 2) == "\xFF\xFE" || content.substr(0, 2) == "\xFE\xFF")
      content = decode_text(content);
    const MeshFile file = read_mesh(content, parameters.entries.text("Mesh/Format"));
    has_straightened_cells = file.has_midside_nodes;
    const CellList list(file, dim);
    groups = list.groups;
    create(list, coarse);
    if (dim == 3 && list.is_simplex)
      tetrahedra = list;
  } catch (const InputError &error) {
    throw InputError(prefix + error.what());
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
}

template <int dim>
void Domain<dim>::join_periodic_boundaries(const std::string &pairs)
{
  const std::string entry = "Boundary/Periodic";
  std::vector<GridTools::PeriodicFacePair<typename Triangulation<dim>::cell_iterator>> matched;
  for (const std::string &pair : split(pairs, ';')) {
    if (pair.empty())
      continue;
    std::vector<unsigned int> ids;
    for (const std::string &name : split(pair, ','))
      for (const unsigned int id : boundary(entry, name))
        ids.push_back(id);
    if (ids.size() != 2 || ids[0] == ids[1])
      throw InputError(
          fmt::format("{}: {} is not a pair of boundaries. Write, for example, 0, 1; 2, 3.", entry,
                      quoted_excerpt(pair)));
    if (dim == 3 && !coarse.all_reference_cells_are_hyper_cube())
      throw InputError(entry + ": it is not supported on tetrahedra. Mesh with hexahedra.");
    periodic_ids.insert(ids.begin(), ids.end());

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
        GridTools::collect_periodic_faces(*fine, ids[0], ids[1], axis, matched);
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
std::set<unsigned int> Domain<dim>::boundary(const std::string &entry,
                                             const std::string &name) const
{
  const std::string plain(trim(replace_all(name, "\"", "")));
  auto group = groups.find(plain);
  if (group == groups.end())
    group = std::find_if(groups.begin(), groups.end(),
                         [&](const auto &g) { return lower_case(g.first) == lower_case(plain); });
  if (group != groups.end()) {
    for (const unsigned int id : group->second)
      if (periodic_ids.count(id) > 0)
        throw InputError(
            fmt::format("{}: boundary {} is already periodic. Keep one condition.", entry, plain));
    return group->second;
  }

  std::set<unsigned int> all;
  std::vector<std::string> names;
  for (const auto &[known, ids] : groups) {
    std::set_difference(ids.begin(), ids.end(), periodic_ids.begin(), periodic_ids.end(),
                        std::inserter(all, all.end()));
    if (names.size() < 30)
      names.push_back(known);
  }
  if (lower_case(plain) != "all")
    throw InputError(fmt::format("{}: the mesh has no boundary {}. Use all, or one of: {}.", entry,
                                 quoted_excerpt(plain), fmt::join(names, ", ")));
  if (all.empty())
    throw InputError(entry + ": every boundary is periodic. Keep one condition.");
  return all;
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
        cell->level() < (dim == 3 ? 17 : 28))
      cell->set_refine_flag();
  fine->execute_coarsening_and_refinement();
}

template class Domain<1>;
template class Domain<2>;
template class Domain<3>;

} // namespace heatwave::app
