#include "space/quadrature_chunk.h"

#include "algebra/sums.h"
#include "base/vectorise.h"

namespace heatwave {
namespace {

/// Calls `use(place in a list of the nodes' rows, place among all rows, empty sums)` for the runs
/// of each row.
template <typename Use>
HEATWAVE_VECTORISE void for_entries(const std::vector<int> &nodes, View rows, Use use)
{
  const std::size_t n = rows.columns;
  // The cells that follow mostly have the nodes that follow.
  constexpr std::size_t ahead = 384;
  const int *node = nodes.data();
  const std::size_t count = nodes.size();
  for (std::size_t k = 0; k < count && n == 1; ++k)
    use(k, node[k], Sums<1>());
  for (std::size_t k = 0; k < count && n > 1; ++k) {
    __builtin_prefetch(rows.data + (node[k] + ahead) * n, 0, 2);
    for_runs(
        n, [&](std::size_t c, auto run)
               __attribute__((always_inline)) { use(k * n + c, node[k] * n + c, run); });
  }
}

/// Each array has n numbers at each point. Without a change, the last two are not read.
template <std::size_t dim, bool has_change>
HEATWAVE_VECTORISE void to_fluxes(const QuadratureChunk &chunk, std::size_t n, double *gradients,
                                  const double *conductivities, const double *changes,
                                  const double *known_gradients)
{
  const std::size_t count = chunk.n_points(), across = count * n;
  const double *metrics = chunk.metrics.data();
  for (std::size_t k = 0; k < count; ++k) {
    // A copy, which the stores below cannot change, may stay in registers.
    std::array<double, dim * dim> metric;
    std::copy_n(metrics + k * metric.size(), metric.size(), metric.begin());
    for_runs(
        n, [=](std::size_t q, auto zero) __attribute__((always_inline)) {
          const std::size_t at = k * n + q;
          std::array<decltype(zero), dim> sums;
#pragma GCC unroll 3
          for (std::size_t b = 0; b < dim; ++b) {
            auto term = zero;
            term.add_product(conductivities + at, gradients + b * across + at);
            if constexpr (has_change)
              term.add_product(changes + at, known_gradients + b * across + at);
#pragma GCC unroll 3
            for (std::size_t a = 0; a < dim; ++a)
              sums[a].subtract(metric[a * dim + b], term);
          }
#pragma GCC unroll 3
          for (std::size_t a = 0; a < dim; ++a)
            sums[a].store(gradients + a * across + at);
        });
  }
}

} // namespace

Arguments QuadratureChunk::arguments(double t, std::size_t first) const
{
  Arguments at{n_points() - first, {}, {}, static_cast<double>(material), t};
  for (std::size_t d = 0; d < x.size(); ++d)
    at.x[d] = x[d].empty() ? nullptr : &x[d][first];
  return at;
}

Arguments QuadratureChunk::arguments(double t, View nodal, Matrix &storage) const
{
  interpolate(shapes->values, nodal, storage);
  if (nodal.columns > 1)
    storage = storage.transposed();
  Arguments at = arguments(t);
  at.u = field_arrays(storage.data(), nodal.columns, n_points());
  return at;
}

Matrix QuadratureChunk::weighted(Values values) const
{
  std::transform(values.begin(), values.end(), weights.begin(), values.begin(),
                 std::multiplies<>());
  return Matrix(std::move(values));
}

void QuadratureChunk::interpolate(const KroneckerMatrix &table, View nodal, Matrix &at_points) const
{
  const std::size_t n = nodal.columns;
  thread_local Values gathered;
  gathered.resize(nodes.size() * n);
  for_entries(nodes, nodal,
              [to = gathered.data(), from = nodal.data](auto listed, auto row, auto run) {
                run.add(1, from + row);
                run.store(to + listed);
              });
  at_points.reshape(table.n_rows() * n_cells, n);
  table.apply(gathered.data(), n_cells * n, at_points.data());
}

void QuadratureChunk::integrate(const KroneckerMatrix &table, const Matrix &at_points,
                                Matrix &nodal) const
{
  const std::size_t n = nodal.n_columns();
  thread_local Values sums;
  sums.resize(nodes.size() * n);
  table.apply_transpose(at_points.data(), n_cells * n, sums.data());
  for_entries(nodes, nodal,
              [to = nodal.data(), from = sums.data()](auto listed, auto row, auto run) {
                run.add(1, from + listed);
                run.add(1, to + row);
                run.store(to + row);
              });
}

void QuadratureChunk::conduct(Matrix &gradients, const Matrix &conductivities,
                              const double *changes, const double *known_gradients) const
{
  constexpr std::array plain{to_fluxes<1, false>, to_fluxes<2, false>, to_fluxes<3, false>},
      with_change{to_fluxes<1, true>, to_fluxes<2, true>, to_fluxes<3, true>};
  const auto kernel = (changes ? with_change : plain).at(dimension() - 1);
  kernel(*this, gradients.n_columns(), gradients.data(), conductivities.data(), changes,
         known_gradients);
}

Matrix QuadratureChunk::Shapes::squared_values() const
{
  Matrix squares = values;
  std::for_each_n(squares.data(), squares.size(), [](double &value) { value *= value; });
  return squares;
}

void LoadSum::add_diagonal(const QuadratureChunk &chunk, const Matrix &weighted)
{
  chunk.integrate(chunk.shapes->squared_values(), weighted, local);
}

void LoadSum::add(const QuadratureChunk &chunk, const Matrix &weighted)
{
  chunk.integrate(chunk.shapes->values, weighted, local);
  for (std::size_t f = 0; f < rows.fluxes.size() && chunk.boundary; ++f)
    if (rows.fluxes[f].field == field && rows.fluxes[f].boundaries.count(*chunk.boundary) > 0)
      for (std::size_t k = 0; k < weighted.size(); ++k)
        flux_rows(f, k % weighted.n_columns()) -= weighted.data()[k];
}

void LoadSum::add_gradients(const QuadratureChunk &chunk, const Matrix &weighted)
{
  if (!chunk.flux)
    return chunk.integrate(chunk.shapes->gradients, weighted, local);
  for (std::size_t k = 0; k < chunk.n_points() * weighted.n_columns(); ++k)
    flux_rows(*chunk.flux, k % weighted.n_columns()) += weighted.data()[k];
}

Matrix LoadSum::result(bool keeps_fixed)
{
  const std::size_t n = local.n_columns(), n_owned = rows.halo.n_owned();
  for (std::size_t f = 0; f < rows.fluxes.size(); ++f)
    for (const int node : rows.fluxes[f].nodes)
      for (std::size_t c = 0; c < n && rows.fluxes[f].field == field; ++c)
        flux_rows(f, c) += local(node, c);
  rows.halo.scatter_add(local.row(n_owned), n, local.data());
  local.reshape(n_owned, n);
  local = rows.on_field(std::move(local), field);
  for (std::size_t i = 0; i < rows.n_rows() && !keeps_fixed; ++i)
    if (rows.is_fixed[i])
      std::fill_n(local.row(i), n, 0.);
  local.append(flux_rows);
  return std::move(local);
}

} // namespace heatwave
