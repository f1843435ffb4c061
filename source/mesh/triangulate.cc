#include "mesh/triangulate.h"

#include "base/dimensions.h"
#include "base/points.h"

#include <heatwave/base/errors.h>

#include <deal.II/base/bounding_box.h>
#include <deal.II/grid/grid_tools.h>
#include <deal.II/grid/manifold.h>

namespace heatwave {
namespace {

using namespace dealii;

/// Places new points by the maps of a file's curved cells. One manifold serves the whole mesh,
/// because deal.II's mapping for simplices wants the same on all parts of a cell.
template <int dim>
class CurvedCells : public Manifold<dim> {
public:
  explicit CurvedCells(std::shared_ptr<const CellMaps> maps) : maps(std::move(maps)) {}

  std::unique_ptr<Manifold<dim>> clone() const override
  {
    return std::make_unique<CurvedCells>(maps);
  }

  Point<dim> get_new_point(const ArrayView<const Point<dim>> &points,
                           const ArrayView<const double> &weights) const override
  {
    std::vector<Position> positions(points.size());
    for (std::size_t k = 0; k < points.size(); ++k)
      for (unsigned int d = 0; d < dim; ++d)
        positions[k][d] = points[k][d];
    return to_point<dim>(maps->mean(positions, {weights.begin(), weights.end()}));
  }

  Point<dim> get_intermediate_point(const Point<dim> &a, const Point<dim> &b,
                                    double share) const override
  {
    const std::vector<Point<dim>> points{a, b};
    const std::vector<double> weights{1 - share, share};
    return get_new_point(points, weights);
  }

private:
  std::shared_ptr<const CellMaps> maps;
};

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

} // namespace

template <int dim>
void triangulate(const CellList &list, Triangulation<dim> &mesh)
{
  std::vector<Point<dim>> vertices(list.vertices.size());
  std::transform(list.vertices.begin(), list.vertices.end(), vertices.begin(), to_point<dim>);
  std::vector<CellData<dim>> cells(list.cells.size());
  for (std::size_t c = 0; c < cells.size(); ++c) {
    cells[c].vertices.assign(list.cells[c].corners.begin(), list.cells[c].corners.end());
    cells[c].material_id = list.cells[c].material;
  }
  try {
    if (dim > 1 && !list.is_simplex)
      GridTools::consistently_order_cells(cells);
    mesh.create_triangulation(normalised(vertices), cells, SubCellData());
  } catch (const ExceptionBase &) {
    throw InputError("Mesh/File: deal.II cannot join its cells into a mesh. Check it for twisted "
                     "or overlapping cells.");
  }
  move_vertices(mesh, vertices);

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
  if (list.curves) {
    mesh.set_all_manifold_ids(0);
    mesh.set_manifold(0, CurvedCells<dim>(list.curves));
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

#define HEATWAVE_INSTANTIATE(dim)                                                                  \
  template void triangulate(const CellList &, Triangulation<dim> &);                               \
  template void in_unit_cube(Triangulation<dim> &, const std::function<void()> &);
HEATWAVE_FOR_EACH_DIMENSION(HEATWAVE_INSTANTIATE)

} // namespace heatwave
