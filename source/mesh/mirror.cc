#include "mesh/mirror.h"

#include "base/dimensions.h"
#include "base/points.h"
#include "mesh/triangulate.h"

namespace heatwave {
namespace {

using namespace dealii;

template <typename Accessor>
std::set<unsigned int> vertices_of(const Accessor &part)
{
  std::set<unsigned int> vertices;
  for (unsigned int v = 0; v < part->n_vertices(); ++v)
    vertices.insert(part->vertex_index(v));
  return vertices;
}

template <typename Cell>
void copy_ids(const Cell &from, const Cell &to)
{
  constexpr int dim = Cell::AccessorType::dimension;
  to->set_manifold_id(from->manifold_id());
  for (const unsigned int f : from->face_indices())
    for (const unsigned int g : to->face_indices())
      if (vertices_of(from->face(f)) == vertices_of(to->face(g))) {
        to->face(g)->set_manifold_id(from->face(f)->manifold_id());
        if (from->at_boundary(f))
          to->face(g)->set_boundary_id(from->face(f)->boundary_id());
      }
  if constexpr (dim == 3)
    for (const unsigned int l : from->line_indices())
      for (const unsigned int m : to->line_indices())
        if (vertices_of(from->line(l)) == vertices_of(to->line(m)))
          to->line(m)->set_manifold_id(from->line(l)->manifold_id());
}

template <int dim>
bool mirrors_cell(const MeshDescription::Map &map, const std::vector<Point<dim>> &corners)
{
  // Off the centre, where a symmetric map may be singular.
  constexpr double towards_corner = 0.137, step_share = 1e-4;
  Point<dim> centre;
  double shortest = HUGE_VAL;
  for (std::size_t v = 0; v < corners.size(); ++v) {
    centre += corners[v] / static_cast<double>(corners.size());
    for (std::size_t w = 0; w < v; ++w)
      shortest = std::min(shortest, corners[v].distance(corners[w]));
  }
  const Point<dim> x = centre + towards_corner * (corners[0] - centre);
  Tensor<2, dim> slopes;
  for (unsigned int d = 0; d < dim; ++d)
    slopes[d] =
        to_point<dim>(map(position_of(x + step_share * shortest * Point<dim>::unit_vector(d)))) -
        to_point<dim>(map(position_of(x)));
  return determinant(slopes) < 0;
}

} // namespace

template <int dim>
bool mirrors(const MeshDescription::Map &map, const Triangulation<dim> &mesh)
{
  const auto cell = mesh.begin_active();
  std::vector<Point<dim>> corners;
  for (const unsigned int v : cell->vertex_indices())
    corners.push_back(cell->vertex(v));
  return mirrors_cell(map, corners);
}

bool mirrors(const MeshDescription::Map &map, const CellList &list)
{
  std::vector<Point<3>> corners;
  for (const unsigned int v : list.cells.at(0).corners)
    corners.push_back(to_point<3>(list.vertices[v]));
  return mirrors_cell(map, corners);
}

// deal.II takes only upright cells, so they are made as their mirror images and then moved back.
template <int dim>
void turn_inside_out(const Triangulation<dim> &original, Triangulation<dim> &mesh)
{
  std::vector<Point<dim>> images = normalised(original.get_vertices());
  for (Point<dim> &image : images)
    image[0] = -image[0];
  std::vector<CellData<dim>> cells;
  for (const auto &cell : original.active_cell_iterators()) {
    CellData<dim> &data = cells.emplace_back(cell->n_vertices());
    // Exchanging the first two axes keeps the edges of neighbouring quadrilaterals alike.
    for (const unsigned int v : cell->vertex_indices())
      data.vertices[v] = cell->vertex_index(dim == 1     ? 1 - v
                                            : v % 4 == 1 ? v + 1
                                            : v % 4 == 2 ? v - 1
                                                         : v);
    data.material_id = cell->material_id();
  }
  mesh.create_triangulation(images, cells, SubCellData());
  move_vertices(mesh, original.get_vertices());
  auto to = mesh.begin_active();
  for (const auto &from : original.active_cell_iterators())
    copy_ids(from, to++);
  share_manifolds(original, mesh);
}

#define HEATWAVE_INSTANTIATE(dim)                                                                  \
  template bool mirrors(const MeshDescription::Map &, const Triangulation<dim> &);                 \
  template void turn_inside_out(const Triangulation<dim> &, Triangulation<dim> &);
HEATWAVE_FOR_EACH_DIMENSION(HEATWAVE_INSTANTIATE)

} // namespace heatwave
