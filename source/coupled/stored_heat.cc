#include "coupled/stored_heat.h"

#include "coupled/differences.h"
#include "coupled/pencil_sum.h"

#include <cmath>

namespace heatwave {
namespace {

/// An anchor stays behind if the heat changes by this many times what its tangent foresaw.
constexpr double steeper = 2;
/// Its place is found to this share of the foreseen change, in at most so many halvings.
constexpr double closeness = 0.1;
constexpr int most_halvings = 40;
/// Changes below this share of the heat's terms are rounding.
constexpr double rounding = 1e-11;

} // namespace

StoredHeat::StoredHeat(const SpatialSystem &system, const Galerkin &galerkin)
    : system(system), basis(legendre(galerkin.size(), galerkin.formulation() == Formulation::upwind
                                                          ? radau_points(galerkin.size())
                                                          : gauss(galerkin.size()).points)),
      projector(inverse(basis))
{
  const StartValues start(system);
  system.communicator().together([&] {
    for (const Capacity &capacity : system.capacities) {
      for (const auto &chunk : system.cell_chunks()) {
        Values storage;
        const double *g = start(*chunk, storage)[capacity.field];
        patches.push_back({*chunk,
                           contents.size(),
                           {g, g + chunk->n_points()},
                           capacity.at_start(chunk->arguments(0))});
      }
      contents.emplace_back(capacity.density, capacity.field);
    }
  });
}

Matrix StoredHeat::interpolate(const Patch &patch, View nodal) const
{
  const std::size_t n = basis.n_rows(), n_points = patch.chunk.n_points();
  Matrix coefficients, values(system.n_fields() * n, n_points);
  patch.chunk.interpolate(patch.chunk.shapes->values, nodal, coefficients);
  coefficients = coefficients.transposed();
  for (std::size_t f = 0; f < system.n_fields(); ++f)
    multiply(values.row(f * n), basis, {coefficients.row(f * n), n, n_points});
  return values;
}

void StoredHeat::integrate(const Patch &patch, const Matrix &values, LoadSum &sum) const
{
  Matrix weighted = product(transpose(values), transpose(projector));
  for (std::size_t k = 0; k < weighted.n_rows(); ++k)
    std::for_each_n(weighted.row(k), weighted.n_columns(),
                    [weight = patch.chunk.weights[k]](double &value) { value *= weight; });
  sum.add(patch.chunk, weighted);
}

std::vector<LoadSum> StoredHeat::empty_sums() const
{
  std::vector<LoadSum> sums;
  sums.reserve(system.capacities.size());
  for (const Capacity &capacity : system.capacities)
    sums.emplace_back(system.rows, capacity.field, basis.n_rows());
  return sums;
}

Matrix StoredHeat::total(std::vector<LoadSum> &sums)
{
  Matrix sum = sums[0].result();
  for (std::size_t k = 1; k < sums.size(); ++k)
    sum.add(1, sums[k].result());
  return sum;
}

// `way` leads from the old anchor, `low`, to u. The heat of the anchor is wanted within `heats`.
double StoredHeat::place_with_heat(const Patch &patch, Arguments at, std::size_t k, Extent way,
                                   Extent heats, double &heat)
{
  const auto at_point = [k](const double *&values) { values = values ? values + k : nullptr; };
  std::for_each(at.x.begin(), at.x.end(), at_point);
  std::for_each(at.u.begin(), at.u.end(), at_point);
  double place = 0;
  at.size = 1;
  at.u[system.capacities[patch.capacity].field] = &place;
  for (int halving = 0; halving < most_halvings && (halving == 0 || !heats.contains(heat));
       ++halving) {
    place = (way.low + way.high) / 2;
    contents[patch.capacity](at, &patch.start[k], &heat);
    ((heat > heats.high) == (way.high > way.low) ? way.high : way.low) = place;
  }
  return place;
}

bool StoredHeat::move_anchors(Patch &patch, std::size_t q, const Arguments &at, double *heat)
{
  const Capacity &capacity = system.capacities[patch.capacity];
  const double *u = at.u[capacity.field];
  double *anchors = patch.anchors.row(q), *heats = patch.heats.row(q),
         *densities = patch.densities.row(q);
  contents[patch.capacity](at, patch.start.data(), heat);
  Arguments at_anchors = at;
  at_anchors.u[capacity.field] = anchors;
  if (has_anchors && !patch.cross_slopes.empty())
    contents[patch.capacity](at_anchors, patch.start.data(), heats);
  bool stays_behind = false;
  for (std::size_t k = 0; k < at.size; ++k) {
    const double foreseen = densities[k] * (u[k] - anchors[k]), change = heat[k] - heats[k];
    if (has_anchors &&
        std::abs(change) > steeper * std::abs(foreseen) +
                               rounding * (std::abs(heat[k]) + densities[k] * std::abs(u[k]))) {
      const double wanted = heats[k] + foreseen, room = closeness * std::abs(foreseen);
      anchors[k] = place_with_heat(patch, at, k, {anchors[k], u[k]}, {wanted - room, wanted + room},
                                   heats[k]);
      stays_behind = true;
    } else
      std::tie(anchors[k], heats[k]) = std::pair(u[k], heat[k]);
  }
  capacity.density(at_anchors, densities);
  return stays_behind;
}

void StoredHeat::evaluate(const Matrix &u)
{
  const std::size_t n = basis.n_rows(), m = system.n_fields();
  const Matrix nodal = system.rows.with_ghosts(u);
  const Values sizes = system.rows.largest(u);
  std::vector<LoadSum> sums = empty_sums(), tangent_sums = empty_sums();
  bool any_stays_behind = false;
  system.communicator().together([&] {
    for (Patch &patch : patches) {
      const Capacity &capacity = system.capacities[patch.capacity];
      const std::size_t n_points = patch.chunk.n_points();
      const Matrix fields = interpolate(patch, system.rows.by_node(nodal));
      Matrix values(n, n_points), beyond(n, n_points);
      for (Matrix *kept : {&patch.anchors, &patch.heats, &patch.densities})
        kept->reshape(n, n_points);
      const PointFunction::Patch heat{{}, 0, [&](const Arguments &at, double *result) {
                                        contents[patch.capacity](at, patch.start.data(), result);
                                      }};
      bool stays_behind = false;
      for (std::size_t q = 0; q < n; ++q) {
        Arguments at = patch.chunk.arguments(0);
        at.u = field_arrays(fields.row(q), m, n * n_points);
        stays_behind |= move_anchors(patch, q, at, values.row(q));
        for (std::size_t g = 0; g < m; ++g)
          if (g != capacity.field && capacity.density.fields[g]) {
            patch.cross_slopes[g].reshape(n, n_points);
            differentiate(heat, at, g, values.row(q), least_step_for(sizes[g]),
                          patch.cross_slopes[g].row(q));
          }
        const double *own = at.u[capacity.field];
        for (std::size_t k = 0; k < n_points; ++k) {
          beyond(q, k) = patch.heats(q, k) +
                         patch.densities(q, k) * (own[k] - patch.anchors(q, k)) - values(q, k);
          values(q, k) -= patch.start_density[k] * (own[k] - patch.start[k]);
        }
      }
      integrate(patch, values, sums[patch.capacity]);
      if (stays_behind)
        integrate(patch, beyond, tangent_sums[patch.capacity]);
      any_stays_behind |= stays_behind;
    }
  });
  has_anchors = true;
  load = total(sums);
  tangent_load = system.communicator().any(any_stays_behind) ? total(tangent_sums) : Matrix();
}

Matrix StoredHeat::derivative(View change) const
{
  const std::size_t n = basis.n_rows();
  Matrix nodal(change.rows, change.columns);
  std::copy_n(change.data, nodal.size(), nodal.data());
  nodal = system.rows.with_ghosts(std::move(nodal));
  std::vector<LoadSum> sums = empty_sums();
  for (const Patch &patch : patches) {
    const Matrix fields = interpolate(patch, system.rows.by_node(nodal));
    Matrix values(n, patch.chunk.n_points());
    for (std::size_t q = 0; q < n; ++q) {
      const double *own = fields.row(system.capacities[patch.capacity].field * n + q);
      for (std::size_t k = 0; k < values.n_columns(); ++k)
        values(q, k) = (patch.densities(q, k) - patch.start_density[k]) * own[k];
    }
    for (const auto &[field, slopes] : patch.cross_slopes)
      for (std::size_t k = 0; k < values.size(); ++k)
        values.data()[k] += slopes.data()[k] * fields.row(field * n)[k];
    integrate(patch, values, sums[patch.capacity]);
  }
  return total(sums);
}

// A point may be in a peak at some of the times only. The geometric mean is then off by the same
// factor on either side.
void StoredHeat::add_mean_slopes(Pencil &pencil) const
{
  PencilSum sum(system.rows, pencil);
  for (const Patch &patch : patches) {
    Values slopes(patch.chunk.n_points());
    for (std::size_t k = 0; k < slopes.size(); ++k) {
      Extent densities;
      for (std::size_t q = 0; q < basis.n_rows(); ++q)
        densities.include(patch.densities(q, k));
      slopes[k] = (std::sqrt(densities.low) * std::sqrt(densities.high) - patch.start_density[k]) *
                  patch.chunk.weights[k];
    }
    const std::size_t field = system.capacities[patch.capacity].field;
    sum.add(patch.chunk, slopes, false, {field, field, PencilSum::mass});
  }
  sum.finish();
}

} // namespace heatwave
