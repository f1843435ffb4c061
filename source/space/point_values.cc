#include "space/point_values.h"

#include "base/dimensions.h"
#include "base/points.h"
#include "space/coefficients.h"
#include "space/inverse_mapping.h"
#include "space/nodes.h"

#include <numeric>

namespace heatwave {
namespace {

using namespace dealii;

template <int dim>
struct Location {
  double excess = std::numeric_limits<double>::max(); ///< Against the cell's margin.
  std::size_t cell = 0;
  Point<dim> unit;
};

/// The best of this rank's cells for each point.
template <int dim>
std::vector<Location<dim>> locate(const Nodes<dim> &nodes, const std::vector<Point<dim>> &points)
{
  std::vector<std::size_t> by_x(points.size());
  std::iota(by_x.begin(), by_x.end(), 0);
  std::sort(by_x.begin(), by_x.end(), [&](auto a, auto b) { return points[a][0] < points[b][0]; });

  InverseMapping<dim> inverse(nodes.element);
  std::vector<Location<dim>> best(points.size());
  for (std::size_t c = 0; c < nodes.cells.size() && !points.empty(); ++c) {
    const BoundingBox<dim> box = inverse.bounds(nodes.cells[c]);
    auto k = std::partition_point(by_x.begin(), by_x.end(),
                                  [&](auto i) { return points[i][0] < box.lower_bound(0); });
    for (; k != by_x.end() && points[*k][0] <= box.upper_bound(0); ++k) {
      if (best[*k].excess == 0 || !box.point_inside(points[*k]))
        continue;
      const Point<dim> unit = inverse.unit_point(nodes.cells[c], points[*k]);
      // Far from the origin, the coordinates' last digit is a part of the cell.
      const double rounding = 4e-16 * points[*k].norm() / nodes.cells[c]->minimum_vertex_distance();
      const double distance = std::max(0., inverse.excess(unit) - rounding) / inverse.margin();
      if (std::isfinite(unit.norm()) && distance < best[*k].excess)
        best[*k] = {distance, c, unit};
    }
  }
  return best;
}

/// Collective. Each point's place on the one rank that has the best cell for it.
template <int dim>
std::vector<std::optional<PointValues::Place>> places_of(const Nodes<dim> &nodes,
                                                         const std::vector<Point<dim>> &points)
{
  const Communicator &comm = nodes.communicator();

  const std::vector<Location<dim>> locations = locate(nodes, points);

  std::vector<std::pair<double, int>> nearest;
  nearest.reserve(locations.size());
  for (const Location<dim> &location : locations)
    nearest.emplace_back(location.excess, comm.rank());
  MPI_Allreduce(MPI_IN_PLACE, nearest.data(), static_cast<int>(nearest.size()), MPI_DOUBLE_INT,
                MPI_MINLOC, comm.get());

  std::vector<std::optional<PointValues::Place>> places(points.size());
  for (std::size_t k = 0; k < points.size(); ++k)
    if (nearest[k].first <= 1 && nearest[k].second == comm.rank())
      places[k] = {locations[k].cell, position_of(locations[k].unit)};
  return places;
}

} // namespace

template <int dim>
PointValues::PointValues(const Nodes<dim> &nodes, const std::vector<Point<dim>> &points)
    : PointValues(nodes, places_of(nodes, points))
{
}

template <int dim>
PointValues::PointValues(const Nodes<dim> &nodes, const std::vector<std::optional<Place>> &places)
    : n_holders(places.size()), cells(places.size())
{
  const FiniteElement<dim> &fe = *nodes.element.fe;
  std::vector<std::vector<MatrixEntry>> rows(places.size());
  CellNodes cell_nodes;
  std::map<Position, Values> known_shapes;
  for (std::size_t k = 0; k < places.size(); ++k) {
    if (!places[k])
      continue;
    n_holders[k] = 1;
    cells[k] = places[k]->cell;
    Values &shapes = known_shapes[places[k]->unit];
    for (unsigned int i = shapes.size(); i < fe.n_dofs_per_cell(); ++i)
      shapes.push_back(fe.shape_value(i, to_point<dim>(places[k]->unit)));
    nodes.find(nodes.cells[places[k]->cell], cell_nodes);
    const Values condensed = cell_nodes.condense(shapes);
    for (std::size_t j = 0; j < condensed.size(); ++j)
      rows[k].push_back({nodes.halo.to_global(cell_nodes.indices[j]), condensed[j]});
  }
  nodes.communicator().sum(n_holders.data(), n_holders.size());
  weights = SparseMatrix(nodes.communicator(), nodes.halo.n_owned(), rows);
}

Values PointValues::operator()(const Values &owned) const
{
  return (*this)(Matrix(owned)).values();
}

Matrix PointValues::operator()(const Matrix &owned) const
{
  Matrix values(size(), owned.n_columns());
  weights.apply(owned.data(), owned.n_columns(), values.data());
  weights.communicator().sum(values.data(), values.size());
  return values;
}

// There the nodes of the contact alone make up the value.
std::optional<std::size_t> PointValues::first_on_contact(const FieldRows &rows) const
{
  constexpr double rounding = 1e-9;
  Values is_split(rows.halo.n_local());
  for (const auto &[node, first] : rows.first_sides)
    is_split[node] = is_split[first] = 1;
  is_split.resize(rows.halo.n_owned());
  const Values shares = (*this)(is_split);
  const auto found = std::find_if(shares.begin(), shares.end(),
                                  [](double share) { return std::abs(share - 1) < rounding; });
  return found == shares.end() ? std::nullopt : std::optional<std::size_t>(found - shares.begin());
}

Values PointValues::functional(std::size_t point) const
{
  Values unit(size()), owned(weights.halo.n_owned());
  unit[point] = 1;
  weights.apply_transpose(unit.data(), 1, owned.data());
  return owned;
}

template <int dim>
void require_inside(const PointValues &values, const std::vector<Point<dim>> &points,
                    const std::string &name)
{
  for (std::size_t k = 0; k < points.size(); ++k)
    if (!values.is_inside(k))
      throw InputError(name + ": the point " + to_text(points[k]) +
                       " is outside the mesh. Move it inside.");
}

#define HEATWAVE_INSTANTIATE(dim)                                                                  \
  template void require_inside(const PointValues &, const std::vector<Point<(dim)>> &,             \
                               const std::string &);                                               \
  template PointValues::PointValues(const Nodes<dim> &, const std::vector<Point<(dim)>> &);        \
  template PointValues::PointValues(const Nodes<dim> &, const std::vector<std::optional<Place>> &);
HEATWAVE_FOR_EACH_DIMENSION(HEATWAVE_INSTANTIATE)

} // namespace heatwave
