#include "evolution/peaks_at_points.h"

#include "base/dimensions.h"
#include "base/points.h"

namespace heatwave {

using namespace dealii;

template <int dim>
PeaksAtPoints::PeaksAtPoints(const DiscreteProblem<dim> &discrete,
                             const std::vector<Coefficient> &functions, const PointValues &values,
                             const std::vector<Position> &points)
    : PeaksAtPoints(discrete.space.system, discrete.forcing)
{
  if (functions.empty())
    return;
  Places places{points, Values(points.size())};
  for (std::size_t k = 0; k < points.size(); ++k)
    if (const auto cell = values.cell(k); cell || !values.is_inside(k))
      places.materials[k] =
          cell ? static_cast<double>(discrete.space.nodes.cells[*cell]->material_id()) : NAN;
  system.communicator().sum(places.materials.data(), points.size());
  at_places = [values, &rows = system.rows](Matrix all) {
    const std::size_t n = all.n_columns();
    rows.apply_ties(all);
    all.reshape(rows.halo.n_owned(), rows.n_fields * n);
    all = values(all);
    all.reshape(rows.n_fields * values.size(), n);
    return all;
  };
  add_peaks(functions, places, discrete.time);
}

// A node between materials counts as one of the lowest.
template <int dim>
PeaksAtPoints::PeaksAtPoints(const DiscreteProblem<dim> &discrete,
                             const std::vector<Coefficient> &functions)
    : PeaksAtPoints(discrete.space.system, discrete.forcing)
{
  if (functions.empty())
    return;
  const Nodes<dim> &nodes = discrete.space.nodes;
  const FiniteElement<dim> &fe = *nodes.element.fe;
  FEValues<dim> support(*nodes.element.mapping, fe, Quadrature<dim>(fe.get_unit_support_points()),
                        update_quadrature_points);
  Places places{std::vector<Position>(nodes.halo.n_owned()), Values(nodes.halo.n_owned(), NAN)};
  for (const auto &cell : nodes.dof_handler.active_cell_iterators()) {
    if (cell->is_artificial())
      continue;
    support.reinit(cell);
    const std::vector<types::global_dof_index> numbers = nodes.numbers(cell);
    for (unsigned int i = 0; i < numbers.size(); ++i)
      if (nodes.halo.owns(numbers[i])) {
        const int node = nodes.halo.to_local(numbers[i]);
        places.points[node] = position_of(support.quadrature_point(i));
        places.materials[node] = std::fmin(places.materials[node], cell->material_id());
      }
  }
  at_places = [&nodes](Matrix all) {
    nodes.apply_constraints(all);
    return all;
  };
  add_peaks(functions, places, discrete.time);
}

void PeaksAtPoints::add_peaks(const std::vector<Coefficient> &functions, const Places &places,
                              const TimeProblem &problem)
{
  for (const Coefficient &function : functions)
    peaks.emplace_back(function, system.dimension, places, problem.first_check(), problem.end_time);
}

void PeaksAtPoints::start(const Values &u, double t)
{
  if (peaks.empty())
    return;
  Matrix fields = at_places(Matrix(u));
  fields.reshape(fields.n_rows() / system.n_fields(), system.n_fields());
  system.communicator().together([&] {
    for (Peak &peak : peaks)
      peak.start(fields, t);
  });
}

void PeaksAtPoints::advance(const Piece &slab, double until)
{
  if (peaks.empty())
    return;
  Matrix whole = slab.coefficients;
  forcing.add_lift(slab.interval, whole);
  const Piece at_points{slab.interval, at_places(std::move(whole))};
  system.communicator().together([&] {
    for (Peak &peak : peaks)
      peak.advance(at_points, until);
  });
}

void PeaksAtPoints::serialize(Archive &archive)
{
  for (Peak &peak : peaks)
    archive(peak);
}

#define HEATWAVE_INSTANTIATE(dim)                                                                  \
  template PeaksAtPoints::PeaksAtPoints(const DiscreteProblem<dim> &,                              \
                                        const std::vector<Coefficient> &, const PointValues &,     \
                                        const std::vector<Position> &);                            \
  template PeaksAtPoints::PeaksAtPoints(const DiscreteProblem<dim> &,                              \
                                        const std::vector<Coefficient> &);
HEATWAVE_FOR_EACH_DIMENSION(HEATWAVE_INSTANTIATE)

} // namespace heatwave
