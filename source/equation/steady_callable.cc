#include "equation/steady_callable.h"

#include "base/dimensions.h"
#include "base/mesh_communicator.h"
#include "time/signal.h"

namespace heatwave {
namespace {

using namespace dealii;

/// A callable is looked at in at least so many places at each search time, and in each place at
/// about so many times at least.
constexpr std::size_t n_searched_places = 64, n_searched_times = 64;

/// On a mesh with fewer cells it is looked at towards each cell's corners too.
constexpr std::size_t few_cells = 4096;
constexpr double towards_corner = 0.8;

} // namespace

template <int dim>
bool is_seen_to_vary(const Triangulation<dim> &mesh, const Field<dim> &field,
                     std::optional<unsigned int> boundary, double end_time, const Values &switches)
{
  std::vector<std::pair<Point<dim>, unsigned int>> places;
  for (const auto &cell : mesh.active_cell_iterators()) {
    if (!cell->is_locally_owned())
      continue;
    if (!boundary)
      places.emplace_back(cell->center(), cell->material_id());
    for (const unsigned int f : cell->face_indices())
      if (boundary && cell->at_boundary(f) && cell->face(f)->boundary_id() == *boundary)
        places.emplace_back(cell->face(f)->center(), cell->material_id());
    for (const unsigned int v : cell->vertex_indices())
      if (!boundary && mesh.n_active_cells() < few_cells)
        places.emplace_back(cell->center() + towards_corner * (cell->vertex(v) - cell->center()),
                            cell->material_id());
  }
  Values at_start;
  at_start.reserve(places.size());
  for (const auto &[x, material] : places)
    at_start.push_back(field(x, 0, material));

  const Values times = search_times(end_time, {switches, {}});
  const std::size_t count = std::min(
      places.size(), std::max(n_searched_places, n_searched_times * places.size() / times.size()));
  bool varies = false;
  for (std::size_t k = 0; k < times.size() && !varies; ++k)
    for (std::size_t s = 0; s < count; ++s) {
      const std::size_t i = (k + s * places.size() / count) % places.size();
      varies |= std::abs(field(places[i].first, times[k], places[i].second) - at_start[i]) > 0;
    }
  return communicator_of(mesh).any(varies);
}

#define HEATWAVE_INSTANTIATE(dim)                                                                  \
  template bool is_seen_to_vary(const Triangulation<dim> &, const Field<dim> &,                    \
                                std::optional<unsigned int>, double, const Values &);
HEATWAVE_FOR_EACH_DIMENSION(HEATWAVE_INSTANTIATE)

} // namespace heatwave
