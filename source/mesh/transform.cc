#include "mesh/transform.h"

#include "base/points.h"

#include <heatwave/base/errors.h>

#include <deal.II/grid/manifold.h>

#include <fmt/ranges.h>

namespace heatwave {
namespace {

using namespace dealii;

template <int dim>
Point<dim> image_of(const MeshDescription::Map &map, const Point<dim> &point)
{
  return to_point<dim>(map(position_of(point)));
}

/// A manifold as seen through a map.
template <int dim>
class MappedManifold : public Manifold<dim> {
public:
  using Origins = std::map<Position, Point<dim>>;

  MappedManifold(const Manifold<dim> &original, MeshDescription::Map map,
                 std::shared_ptr<const Origins> origins)
      : original(original.clone()), map(std::move(map)), origins(std::move(origins))
  {
  }

  std::unique_ptr<Manifold<dim>> clone() const override
  {
    return std::make_unique<MappedManifold>(*original, map, origins);
  }

  // Newton's method finds the origins of the points that are not vertices, from those that are.
  Point<dim> get_new_point(const ArrayView<const Point<dim>> &points,
                           const ArrayView<const double> &weights) const override
  {
    std::vector<Point<dim>> corners, all;
    for (const Point<dim> &point : points)
      if (const auto origin = origins->find(position_of(point)); origin != origins->end())
        corners.push_back(origin->second);
    if (corners.size() < 2) // The mesh has been refined since.
      corners = origins_near(points[0]);
    Point<dim> centre;
    for (const Point<dim> &corner : corners)
      centre += corner / static_cast<double>(corners.size());
    for (const Point<dim> &point : points) {
      const auto origin = origins->find(position_of(point));
      all.push_back(origin != origins->end()
                        ? origin->second
                        : invert(point, centre, 1e-6 * centre.distance(corners.at(0))));
    }
    return image_of(map, original->get_new_point(make_array_view(all), weights));
  }

private:
  /// Those of the two vertices that are nearest to a point.
  std::vector<Point<dim>> origins_near(const Point<dim> &point) const
  {
    std::array<std::pair<double, Point<dim>>, 2> nearest{{{HUGE_VAL, {}}, {HUGE_VAL, {}}}};
    for (const auto &[image, origin] : *origins) {
      double square = 0;
      for (unsigned int d = 0; d < dim; ++d)
        square += (image[d] - point[d]) * (image[d] - point[d]);
      if (square < nearest[1].first)
        nearest[1] = {square, origin};
      if (nearest[1].first < nearest[0].first)
        std::swap(nearest[0], nearest[1]);
    }
    return {nearest[0].second, nearest[1].second};
  }

  Point<dim> invert(const Point<dim> &image, Point<dim> x, double step) const
  {
    constexpr int n_steps = 8;
    for (int k = 0; k < n_steps; ++k) {
      const Point<dim> reached = image_of(map, x);
      Tensor<2, dim> slopes;
      for (unsigned int d = 0; d < dim; ++d)
        slopes[d] = (image_of(map, x + step * Point<dim>::unit_vector(d)) - reached) / step;
      x += (image - reached) * dealii::invert(slopes);
    }
    return x;
  }

  std::unique_ptr<Manifold<dim>> original;
  MeshDescription::Map map;
  std::shared_ptr<const Origins> origins;
};

/// Whether the edges at each corner of a cell still turn the way they should.
template <typename Cell>
bool is_upright(const Cell &cell)
{
  constexpr int dim = Cell::AccessorType::dimension;
  const bool is_cube = cell->reference_cell().is_hyper_cube();
  for (unsigned int v = 0; v < (is_cube ? cell->n_vertices() : 1); ++v) {
    Tensor<2, dim> edges;
    for (unsigned int d = 0; d < dim; ++d)
      edges[d] = is_cube ? cell->vertex(v | 1U << d) - cell->vertex(v & ~(1U << d))
                         : cell->vertex(d + 1) - cell->vertex(0);
    if (!(determinant(edges) > 0 && std::isfinite(determinant(edges))))
      return false;
  }
  return true;
}

} // namespace

template <int dim>
Transform<dim>::Transform(const Communicator &comm, Triangulation<dim> &mesh,
                          const MeshDescription::Map &map)
    : mesh(mesh), vertices(mesh.get_vertices())
{
  comm.together([&] {
    for (const auto &cell : mesh.cell_iterators())
      for (const unsigned int v : cell->vertex_indices())
        cell->vertex(v) = image_of(map, vertices[cell->vertex_index(v)]);
    // A hanging vertex stays in the middle of its edge or face.
    if constexpr (dim > 1)
      for (const auto &cell : mesh.active_cell_iterators()) {
        for (const unsigned int l : cell->line_indices())
          if (const auto line = cell->line(l);
              line->has_children() && line->manifold_id() == numbers::flat_manifold_id)
            line->child(0)->vertex(1) = (line->vertex(0) + line->vertex(1)) / 2;
        for (const auto &face : cell->face_iterators())
          if (dim == 3 && face->has_children() && face->manifold_id() == numbers::flat_manifold_id)
            face->child(0)->vertex(3) = face->center();
      }
    for (const auto &cell : mesh.active_cell_iterators())
      if (cell->is_locally_owned() && !is_upright(cell)) {
        const Position x = position_of(vertices[cell->vertex_index(0)]);
        throw InputError(
            fmt::format("Mesh/Transform: the cell at ({:.6g}) is folded, flat or not finite "
                        "afterwards. Let no two points have the same image.",
                        fmt::join(x.begin(), x.begin() + dim, ", ")));
      }
  });

  comm.together([&] { measure_gaps(map); });
  if (!comm.any(max_abs(gaps) > 0))
    gaps.clear();

  const auto origins = std::make_shared<typename MappedManifold<dim>::Origins>();
  for (const types::manifold_id id : mesh.get_manifold_ids())
    if (id != numbers::flat_manifold_id &&
        !dynamic_cast<const FlatManifold<dim> *>(&mesh.get_manifold(id))) {
      manifolds[id] = mesh.get_manifold(id).clone();
      mesh.set_manifold(id, MappedManifold<dim>(*manifolds[id], map, origins));
    }
  for (std::size_t v = 0; v < vertices.size() && !manifolds.empty(); ++v)
    if (mesh.vertex_used(v))
      origins->emplace(position_of(mesh.get_vertices()[v]), vertices[v]);
}

// A parabola's segment is two thirds of its height times its chord.
template <int dim>
void Transform<dim>::measure_gaps(const MeshDescription::Map &map)
{
  constexpr double rounding = 1e-9;
  gaps.resize(mesh.n_active_cells());
  if constexpr (dim > 1)
    for (const auto &cell : mesh.active_cell_iterators())
      for (const unsigned int f : cell->face_indices()) {
        const auto face = cell->face(f);
        if (!cell->is_locally_owned() || face->manifold_id() != numbers::flat_manifold_id ||
            (!face->at_boundary() && cell->neighbor(f)->material_id() == cell->material_id()))
          continue;
        Point<dim> middle;
        for (const unsigned int v : face->vertex_indices())
          middle += vertices[face->vertex_index(v)] / face->n_vertices();
        const unsigned int last = face->n_vertices() - 1;
        Tensor<1, dim> area; // Its norm is the face's measure.
        if constexpr (dim == 2)
          area = cross_product_2d(face->vertex(1) - face->vertex(0));
        else
          area = cross_product_3d(face->vertex(last) - face->vertex(0),
                                  face->vertex(2) - face->vertex(1)) /
                 2;
        const double gap = std::abs((image_of(map, middle) - face->center()) * area);
        if (gap > rounding * area.norm() * (cell->diameter() + face->center().norm()))
          gaps[cell->active_cell_index()] += 2 * gap / 3;
      }
}

template <int dim>
void Transform<dim>::undo()
{
  for (const auto &cell : mesh.cell_iterators())
    for (const unsigned int v : cell->vertex_indices())
      cell->vertex(v) = vertices[cell->vertex_index(v)];
  for (const auto &[id, manifold] : manifolds)
    mesh.set_manifold(id, *manifold);
}

template class Transform<1>;
template class Transform<2>;
template class Transform<3>;

} // namespace heatwave
