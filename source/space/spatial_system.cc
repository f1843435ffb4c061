#include "space/spatial_system.h"

#include <heatwave/base/errors.h>

namespace heatwave {

void Response::add(const Response &other)
{
  const auto accumulate = [](Values &total, const Values &part) {
    total.resize(part.size());
    heatwave::add(total, 1, part);
  };
  if (other.direct)
    accumulate(direct ? *direct : direct.emplace(), *other.direct);
  if (other.lift)
    accumulate(lift ? *lift : lift.emplace(), *other.lift);
  for (const auto &[kernel, load] : other.convolved)
    accumulate(convolved[kernel], load);
}

void PointFunction::add(Patch patch)
{
  starts.push_back(starts.back() + patch.chunk->n_points());
  patches.push_back(std::move(patch));
}

void PointFunction::append(const PointFunction &other)
{
  for (const Patch &patch : other.patches)
    add(patch);
  kernels.insert(other.kernels.begin(), other.kernels.end());
  events = [first = events, second = other.events](double end_time, const Arguments &place) {
    Events both = first(end_time, place);
    both.merge(second(end_time, place));
    return both;
  };
}

Values PointFunction::all(double t) const
{
  Values values(n_points());
  for (std::size_t p = 0; p < patches.size(); ++p)
    patches[p].evaluate(patches[p].chunk->arguments(t), &values[starts[p]]);
  return values;
}

double PointFunction::at(std::size_t point, double t) const
{
  const std::size_t p = std::upper_bound(starts.begin(), starts.end(), point) - starts.begin() - 1;
  Arguments arguments = patches[p].chunk->arguments(t, point - starts[p]);
  arguments.size = 1;
  double value = 0;
  patches[p].evaluate(arguments, &value);
  return value;
}

void PointFunction::for_each_patch(View u, double t,
                                   const std::function<void(std::size_t, Arguments)> &use) const
{
  Matrix storage;
  for (std::size_t p = 0; p < patches.size(); ++p)
    use(p, patches[p].chunk->arguments(t, u, storage));
}

Values SpatialSystem::largest_over_mass(const Values &load) const
{
  Values ratios(n_rows());
  std::transform(load.data(), load.data() + n_rows(), masses.begin(), ratios.begin(),
                 std::divides<>());
  return rows.largest(ratios);
}

// (K u)_i = sum of K_ik (u_k - u_i) + u_i sum of K_ik, with the true sums. Rounding then errs in
// proportion to the differences, and what one node gains by it another loses.
Matrix SpatialSystem::apply_conserving(const Matrix &owned, std::size_t term) const
{
  const std::size_t n = owned.n_columns();
  if (row_sums.empty())
    row_sums = true_row_sums();
  Values ghosts;
  pencil.halo.gather(owned.data(), n, ghosts);
  Matrix u = owned, result(n_rows(), n);
  u.reshape(pencil.halo.n_local(), n);
  std::copy(ghosts.begin(), ghosts.end(), u.row(n_rows()));
  for (std::size_t i = 0; i < n_rows(); ++i) {
    for (std::size_t k = pencil.starts[i]; k < pencil.starts[i + 1]; ++k) {
      const bool is_own = pencil.field_of(pencil.columns[k]) == pencil.field_of(i);
      for (std::size_t q = 0; q < n; ++q)
        result(i, q) +=
            pencil.stiffness[term][k] * (u(pencil.columns[k], q) - (is_own ? u(i, q) : 0));
    }
    for (std::size_t q = 0; q < n; ++q)
      result(i, q) += row_sums[term][i] * u(i, q);
  }
  return result;
}

FieldExtents SpatialSystem::extents(const Values &u) const
{
  FieldExtents values;
  for (std::size_t f = 0; f < n_fields(); ++f) {
    Extent own;
    for (std::size_t i = f; i < n_rows(); i += n_fields())
      if (!rows.is_fixed[i])
        own.include(u[i]);
    for (const int i : dirichlet_rows)
      if (rows.field_of(i) == f)
        own.include(u[i]);
    values.at(f) = communicator().hull(own);
  }
  return values;
}

std::vector<const PointFunction *> SpatialSystem::nonlinear_terms() const
{
  std::vector<const PointFunction *> terms;
  terms.reserve(nonlinear.size());
  for (const PointFunction &term : nonlinear)
    terms.push_back(&term);
  return terms;
}

const Hierarchy &SpatialSystem::hierarchy() const
{
  if (!levels)
    levels = make_hierarchy(pencil);
  return *levels;
}

double SpatialSystem::integrate(const Coefficient &integrand, const Values &u, double t) const
{
  const Matrix nodal = rows.with_ghosts(Matrix(u));
  double sum = 0;
  communicator().together([&] {
    Matrix at_points;
    for (const auto &chunk : cell_chunks()) {
      const Arguments arguments = integrand.depends_on_solution()
                                      ? chunk->arguments(t, rows.by_node(nodal), at_points)
                                      : chunk->arguments(t);
      sum += dot(integrand(arguments), chunk->weights);
    }
  });
  return communicator().sum(sum);
}

double SpatialSystem::mean(const Coefficient &region, const Values &u, double t,
                           std::size_t field) const
{
  const auto over_region = [&](bool of_u) {
    Coefficient integrand = region;
    integrand.constant.reset();
    integrand.fields.set(field);
    integrand.evaluate = [&](const Arguments &at, double *values) {
      region(at, values);
      for (std::size_t k = 0; k < at.size; ++k)
        values[k] = values[k] == 0 ? 0 : of_u ? at.u[field][k] : 1;
    };
    return integrate(integrand, u, t);
  };
  const double volume = over_region(false);
  if (volume == 0 && !region.depends_on_time && !region.depends_on_solution())
    throw InputError(region.name + ": the region holds none of the mesh's quadrature points. Widen "
                                   "it, or refine the mesh there.");
  return over_region(true) / volume;
}

StartValues::StartValues(const SpatialSystem &system) : system(system)
{
  if (system.steady_fields.any())
    steady_state = system.rows.with_ghosts(Matrix(system.steady_state));
}

FieldArrays StartValues::operator()(const QuadratureChunk &chunk, Values &storage) const
{
  const FieldArrays start = system.initial_values(chunk.arguments(0), storage);
  if (system.steady_fields.none())
    return start;
  Matrix at_points;
  const FieldArrays steady = chunk.arguments(0, system.rows.by_node(steady_state), at_points).u;
  for (std::size_t f = 0; f < system.n_fields(); ++f)
    if (system.steady_fields[f])
      std::copy_n(steady.at(f), chunk.n_points(), storage.data() + f * chunk.n_points());
  return start;
}

} // namespace heatwave
