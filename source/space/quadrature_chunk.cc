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
