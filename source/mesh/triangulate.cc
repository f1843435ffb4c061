#include "mesh/triangulate.h"

#include "base/dimensions.h"
#include "base/points.h"
#include "mesh/orientation.h"

#include <heatwave/base/errors.h>

#include <deal.II/base/bounding_box.h>
#include <deal.II/distributed/fully_distributed_tria.h>
#include <deal.II/grid/grid_tools.h>
#include <deal.II/grid/manifold_lib.h>
#include <deal.II/grid/tria_description.h>

namespace heatwave {
namespace {

using namespace dealii;

/// A manifold that is given by its weighted means alone.
template <int dim>
class ManifoldOfMeans : public Manifold<dim> {
public:
  using Points = ArrayView<const Point<dim>>;
  using Weights = ArrayView<const double>;
  using Mean = std::function<Point<dim>(const Points &, const Weights &)>;

  explicit ManifoldOfMeans(Mean mean) : mean(std::move(mean)) {}

  std::unique_ptr<Manifold<dim>> clone() const override
  {
    return std::make_unique<ManifoldOfMeans>(mean);
  }

  Point<dim> get_new_point(const Points &points, const Weights &weights) const override
  {
    return mean(points, weights);
  }

  Point<dim> get_intermediate_point(const Point<dim> &a, const Point<dim> &b,
                                    double share) const override
  {
    const std::vector<Point<dim>> points{a, b};
    const std::vector<double> weights{1 - share, share};
    return get_new_point(points, weights);
  }

private:
  Mean mean;
};

/// Places new points by the maps of a file's curved cells. One manifold serves the whole mesh,
/// because deal.II's mapping for simplices wants the same on all parts of a cell.
template <int dim>
ManifoldOfMeans<dim> curved_cells(const std::shared_ptr<const CellMaps> &maps)
{
  return ManifoldOfMeans<dim>([maps](const auto &points, const auto &weights) {
    std::vector<Position> positions(points.size());
    for (std::size_t k = 0; k < points.size(); ++k)
      positions[k] = position_of(points[k]);
    return to_point<dim>(maps->mean(positions, {weights.begin(), weights.end()}));
  });
}

template <int dim>
std::vector<CellData<dim>> cell_data(const CellList &list)
{
  std::vector<CellData<dim>> cells(list.cells.size());
  for (std::size_t c = 0; c < cells.size(); ++c) {
    cells[c].vertices.assign(list.cells[c].corners.begin(), list.cells[c].corners.end());
    cells[c].material_id = list.cells[c].material;
  }
  return cells;
}

template <int dim>
void set_boundary_ids(const CellList &list, Triangulation<dim> &mesh)
{
  // A 1D mesh without groups keeps deal.II's 0 on the left and 1 on the right.
  const bool has_ids = dim > 1 || list.groups.size() > list.groups.count("0");
  for (const auto &cell : mesh.active_cell_iterators())
    for (const auto &face : cell->face_iterators())
      if (face->at_boundary() && has_ids) {
        CellList::Corners corners;
        for (unsigned int v = 0; v < face->n_vertices(); ++v)
          corners.push_back(face->vertex_index(v));
        std::sort(corners.begin(), corners.end());
        if (const auto id = list.boundary_ids.find(corners); id != list.boundary_ids.end())
          face->set_boundary_id(id->second);
      }
}

} // namespace

template <int dim>
std::vector<Point<dim>> normalised(std::vector<Point<dim>> points)
{
  const auto [low, high] = BoundingBox<dim>(points).get_boundary_points();
  for (Point<dim> &point : points)
    point = Point<dim>((point - low) / low.distance(high));
  return points;
}

template <int dim>
void move_vertices(Triangulation<dim> &mesh, const std::vector<Point<dim>> &points)
{
  for (const auto &cell : mesh.cell_iterators())
    for (const unsigned int v : cell->vertex_indices())
      cell->vertex(v) = points[cell->vertex_index(v)];
}

template <int dim>
void triangulate(const CellList &list, Triangulation<dim> &mesh)
{
  const std::vector<Point<dim>> vertices = to_points<dim>(list.vertices);
  std::vector<CellData<dim>> cells = cell_data<dim>(list);
  try {
    if (dim > 1 && !list.is_simplex)
      GridTools::consistently_order_cells(cells);
    mesh.create_triangulation(normalised(vertices), cells, SubCellData());
  } catch (const ExceptionBase &) {
    throw InputError("Mesh/File: deal.II cannot join its cells into a mesh. Check it for twisted "
                     "or overlapping cells.");
  }
  move_vertices(mesh, vertices);

  set_boundary_ids(list, mesh);
  if (list.curves) {
    mesh.set_all_manifold_ids(0);
    mesh.set_manifold(0, curved_cells<dim>(list.curves));
  }
}

template <int dim>
void share_manifolds(const Triangulation<dim> &original, Triangulation<dim> &copy)
{
  for (const types::manifold_id id : original.get_manifold_ids()) {
    const Manifold<dim> &manifold = original.get_manifold(id);
    if (dynamic_cast<const TransfiniteInterpolationManifold<dim> *>(&manifold))
      copy.set_manifold(id, ManifoldOfMeans<dim>([&](const auto &points, const auto &weights) {
                          return manifold.get_new_point(points, weights);
                        }));
    else if (id != numbers::flat_manifold_id)
      copy.set_manifold(id, manifold);
  }
}

template <int dim>
void in_unit_cube(Triangulation<dim> &mesh, const std::function<void()> &work)
{
  const std::vector<Point<dim>> vertices = mesh.get_vertices();
  move_vertices(mesh, normalised(vertices));
  try {
    work();
  } catch (...) {
    move_vertices(mesh, vertices);
    throw;
  }
  move_vertices(mesh, vertices);
}

std::unique_ptr<Triangulation<3>> triangulate(const Communicator &comm, const MeshPart &part)
{
  const std::vector<Point<3>> vertices = to_points<3>(part.list.vertices);
  TriangulationDescription::Description<3, 3> description;
  description.comm = comm.get();
  description.settings = TriangulationDescription::Settings::default_setting;
  description.smoothing = Triangulation<3>::none;
  description.coarse_cells = cell_data<3>(part.list);
  description.coarse_cell_vertices = normalised(vertices);
  description.coarse_cell_index_to_coarse_cell_id.assign(part.numbers.begin(), part.numbers.end());
  auto &infos = description.cell_infos.emplace_back(part.numbers.size());
  for (std::size_t c = 0; c < infos.size(); ++c) {
    infos[c].id = CellId(part.numbers[c], std::vector<std::uint8_t>()).to_binary<3>();
    infos[c].subdomain_id = infos[c].level_subdomain_id = part.owners[c];
    infos[c].manifold_id = numbers::flat_manifold_id;
    infos[c].manifold_line_ids.fill(numbers::flat_manifold_id);
    infos[c].manifold_quad_ids.fill(numbers::flat_manifold_id);
  }
  auto mesh = std::make_unique<parallel::fullydistributed::Triangulation<3>>(comm.get());
  mesh->create_triangulation(description);
  move_vertices<3>(*mesh, vertices);
  set_boundary_ids<3>(part.list, *mesh);
  return mesh;
}

CellList list_tetrahedra(const Triangulation<3> &mesh)
{
  CellList list;
  list.is_simplex = true;
  for (const Point<3> &vertex : mesh.get_vertices())
    list.vertices.push_back(position_of(vertex));
  for (const auto &cell : mesh.active_cell_iterators()) {
    list.cells.push_back({{cell->vertex_index(0), cell->vertex_index(1), cell->vertex_index(2),
                           cell->vertex_index(3)},
                          cell->material_id()});
    for (const auto &face : cell->face_iterators())
      if (face->at_boundary())
        list.boundary_ids[sorted({face->vertex_index(0), face->vertex_index(1),
                                  face->vertex_index(2)})] = face->boundary_id();
  }
  return list;
}

#define HEATWAVE_INSTANTIATE(dim)                                                                  \
  template std::vector<Point<(dim)>> normalised(std::vector<Point<(dim)>>);                        \
  template void move_vertices(Triangulation<dim> &, const std::vector<Point<(dim)>> &);            \
  template void triangulate(const CellList &, Triangulation<dim> &);                               \
  template void share_manifolds(const Triangulation<dim> &, Triangulation<dim> &);                 \
  template void in_unit_cube(Triangulation<dim> &, const std::function<void()> &);
HEATWAVE_FOR_EACH_DIMENSION(HEATWAVE_INSTANTIATE)

} // namespace heatwave
