#include "coupled/pencil_sum.h"

namespace heatwave {
namespace {

/// The matrices of a chunk's cells for a conductivity, or for a reaction times the weights, at its
/// points. Row (i, j) has that entry of every cell.
Matrix cell_matrices(const QuadratureChunk &chunk, const Values &coefficient, bool is_conductivity)
{
  const Matrix &table = is_conductivity ? chunk.shapes->gradients : chunk.shapes->values;
  const std::size_t dim = is_conductivity ? chunk.dimension() : 1, n_nodes = table.n_columns(),
                    per_cell = chunk.shapes->values.n_rows();
  Matrix result(n_nodes * n_nodes, chunk.n_cells), products(n_nodes * n_nodes, per_cell);
  Values factors(chunk.n_points());
  for (std::size_t ab = 0; ab < dim * dim; ++ab) {
    for (std::size_t k = 0; k < factors.size(); ++k)
      factors[k] = coefficient[k] * (is_conductivity ? chunk.metrics[k * dim * dim + ab] : 1);
    for (std::size_t ij = 0; ij < products.n_rows(); ++ij)
      for (std::size_t p = 0; p < per_cell; ++p)
        products(ij, p) = table(ab / dim * per_cell + p, ij / n_nodes) *
                          table(ab % dim * per_cell + p, ij % n_nodes);
    add_product(result, products, {factors.data(), per_cell, chunk.n_cells});
  }
  return result;
}

} // namespace

PencilSum::PencilSum(const LoadRows &rows, Pencil &pencil)
    : rows(rows), pencil(pencil), outgoing(pencil.communicator().size())
{
}

void PencilSum::add(const QuadratureChunk &chunk, const Values &coefficient, bool is_conductivity,
                    Block block)
{
  const Matrix entries = cell_matrices(chunk, coefficient, is_conductivity);
  const std::size_t n_nodes = chunk.shapes->values.n_columns();
  std::vector<std::size_t> columns(n_nodes);
  for (std::size_t cell = 0; cell < chunk.n_cells; ++cell) {
    for (std::size_t j = 0; j < n_nodes; ++j)
      columns[j] = rows.carrier(chunk.nodes[j * chunk.n_cells + cell], block.operand);
    for (std::size_t i = 0; i < n_nodes; ++i) {
      const std::size_t row = rows.carrier(chunk.nodes[i * chunk.n_cells + cell], block.field);
      for (std::size_t j = 0; j < n_nodes; ++j)
        if (const double value = entries(i * n_nodes + j, cell); value != 0)
          add_entry(row, columns[j], block.matrix, value);
    }
  }
}

void PencilSum::add_entry(std::size_t row, std::size_t column, std::size_t matrix, double value)
{
  if (row < pencil.n_rows() && column < pencil.n_rows())
    return add_local(row, column, matrix, value);
  const auto to_global = [this](std::size_t i) {
    return static_cast<GlobalIndex>(
        rows.row(rows.halo.to_global(i / rows.n_fields), rows.field_of(i)));
  };
  const Entry entry{to_global(row), to_global(column), matrix, value};
  if (pencil.halo.owns(entry.row))
    add_owned(entry);
  else
    outgoing[pencil.halo.owner(entry.row)].push_back(entry);
}

void PencilSum::finish()
{
  for (const auto &message : pencil.communicator().exchange(outgoing))
    for (const Entry &entry : message)
      add_owned(entry);
}

// The pattern lacks the Dirichlet columns.
void PencilSum::add_local(std::size_t row, std::size_t column, std::size_t matrix, double value)
{
  const int *first = pencil.columns.data(), *end = first + pencil.starts[row + 1],
            *place = std::find(first + pencil.starts[row], end, static_cast<int>(column));
  const bool is_fixed = rows.is_fixed[row] || (column < pencil.n_rows() && rows.is_fixed[column]);
  if (place != end && !is_fixed)
    (matrix == mass ? pencil.mass : pencil.stiffness[matrix])[place - first] += value;
}

void PencilSum::add_owned(const Entry &entry)
{
  const Halo &halo = pencil.halo;
  const auto column = static_cast<std::size_t>(halo.to_local(entry.column));
  if (column < halo.n_local() && halo.to_global(column) == entry.column)
    add_local(halo.to_local(entry.row), column, entry.matrix, entry.value);
}

} // namespace heatwave
