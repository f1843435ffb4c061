#pragma once

#include "adaptivity/observations.h"
#include "base/files.h"
#include "base/points.h"
#include "mesh/refinable_mesh.h"
#include "space/nodes.h"
#include "space/point_values.h"

#include <numeric>

namespace heatwave {

/// Points scattered over a mesh, about as many in each cell, or in a random choice of the cells.
/// They are the same on any number of ranks.
struct FieldSamples {
  /// Collective.
  template <int dim>
  explicit FieldSamples(const Nodes<dim> &nodes) : mesh(&nodes.mesh())
  {
    constexpr double most_samples = 16384;
    constexpr std::size_t n_candidates = 16;
    const Element<dim> &element = nodes.element;
    const auto n_cells = static_cast<double>(nodes.mesh().n_global_active_cells());
    const double chance = most_samples / n_cells;
    const auto per_cell = static_cast<std::size_t>(std::clamp<double>(chance, 1, n_candidates));
    const std::vector<dealii::Point<dim>> units =
        unit_points<dim>(n_candidates, element.is_simplex);
    dealii::FEValues<dim> values(*element.mapping, *element.geometry,
                                 dealii::Quadrature<dim>(units, Values(n_candidates, 1.)),
                                 dealii::update_quadrature_points | dealii::update_JxW_values);
    std::vector<PointValues::Place> mine;
    for (std::size_t c = 0; c < nodes.cells.size(); ++c) {
      const CellPath path = path_of(nodes.cells[c]);
      const std::uint32_t random = checksum(std::to_string(path.root) + ':' + path.children);
      if (scattered(random) >= chance)
        continue;
      values.reinit(typename dealii::Triangulation<dim>::cell_iterator(nodes.cells[c]));
      for (std::size_t k = 0; k < per_cell; ++k) {
        const std::size_t q = (random + k) % n_candidates;
        mine.push_back({c, position_of(units[q])});
        points.push_back(position_of(values.quadrature_point(q)));
        weights.push_back(element.weight(values, q));
      }
    }
    const Communicator &comm = nodes.communicator();
    points = comm.concatenate(points);
    weights = comm.concatenate(weights);
    places.resize(points.size());
    std::copy(mine.begin(), mine.end(), places.begin() + comm.offsets(mine.size())[comm.rank()]);
  }

  /// Collective. On the mesh that they were made on, their cells need no search.
  template <int dim>
  PointValues values_on(const Nodes<dim> &nodes) const
  {
    return &nodes.mesh() == mesh ? PointValues(nodes, places)
                                 : PointValues(nodes, to_points<dim>(points));
  }

  const void *mesh;
  std::vector<Position> points;
  Values weights;
  std::vector<std::optional<PointValues::Place>> places;

private:
  /// Evenly scattered over the reference cell. The gaps between sorted coordinates are so over a
  /// simplex.
  template <int dim>
  static std::vector<dealii::Point<dim>> unit_points(std::size_t count, bool is_simplex)
  {
    const std::array steps{1. / static_cast<double>(count), scattered(0), std::sqrt(2.) - 1};
    std::vector<dealii::Point<dim>> units;
    for (std::size_t k = 0; k < count; ++k) {
      // Any run of them is scattered too, since they are taken in this order.
      const double index = static_cast<double>(7 * k % count) + 0.5;
      Position x{};
      for (int d = 0; d < dim; ++d)
        x[d] = std::fmod(index * steps[d], 1.);
      if (is_simplex) {
        std::sort(x.begin(), x.begin() + dim);
        std::adjacent_difference(x.begin(), x.begin() + dim, x.begin());
      }
      units.push_back(to_point<dim>(x));
    }
    return units;
  }
};

} // namespace heatwave
