#include "coupled/sampled_terms.h"

// The member that assembles the sampled terms' slopes into matrices, for the preconditioners.
namespace heatwave {
namespace {

/// Adds entries to the K_j of a pencil whose pattern has them, whichever rank owns their rows.
class PencilSum {
public:
  PencilSum(const LoadRows &rows, Pencil &pencil)
      : rows(rows), pencil(pencil), outgoing(pencil.communicator().size())
  {
  }

  void add(int row, int column, std::size_t term, double value)
  {
    if (const auto n_owned = static_cast<int>(pencil.n_rows()); row < n_owned && column < n_owned)
      return add_local(row, column, term, value);
    const Entry entry{rows.halo.to_global(row), rows.halo.to_global(column), term, value};
    if (rows.halo.owns(entry.row))
      add_owned(entry);
    else
      outgoing[rows.halo.owner(entry.row)].push_back(entry);
  }

  /// Collective.
  void finish()
  {
    for (const auto &message : pencil.communicator().exchange(outgoing))
      for (const Entry &entry : message)
        add_owned(entry);
  }

private:
  struct Entry {
    GlobalIndex row, column;
    std::size_t term;
    double value;
  };

  // The pattern lacks the Dirichlet columns.
  void add_local(int row, int column, std::size_t term, double value)
  {
    const int *first = pencil.columns.data(), *end = first + pencil.starts[row + 1],
              *place = std::find(first + pencil.starts[row], end, column);
    const bool is_fixed =
        rows.is_fixed[row] || (column < static_cast<int>(pencil.n_rows()) && rows.is_fixed[column]);
    if (place != end && !is_fixed)
      pencil.stiffness[term][place - first] += value;
  }

  void add_owned(const Entry &entry)
  {
    const Halo &halo = pencil.halo;
    const auto column = static_cast<std::size_t>(halo.to_local(entry.column));
    if (column < halo.n_local() && halo.to_global(column) == entry.column)
      add_local(halo.to_local(entry.row), static_cast<int>(column), entry.term, entry.value);
  }

  const LoadRows &rows;
  Pencil &pencil;
  std::vector<std::vector<Entry>> outgoing;
};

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

void SampledTerms::add_mean_slopes(Pencil &pencil, double growth_share) const
{
  PencilSum sum(rows, pencil);
  std::size_t index = 0;
  for (const PointFunction *function : functions)
    for (const PointFunction::Patch &patch : function->patches) {
      const QuadratureChunk &chunk = *patch.chunk;
      const Linearisation &kept = linearisations[index++];
      if (chunk.flux)
        continue;
      Values mean =
          product(function->is_conductivity ? kept.conductivities : kept.slopes, rule.weights);
      for (double &value : mean)
        value *= function->is_conductivity ? 1 : value > 0 ? -growth_share : -1;
      const Matrix entries = cell_matrices(chunk, mean, function->is_conductivity);
      const std::size_t n_nodes = chunk.shapes->values.n_columns();
      for (std::size_t cell = 0; cell < chunk.n_cells; ++cell)
        for (std::size_t i = 0; i < n_nodes; ++i)
          for (std::size_t j = 0; j < n_nodes; ++j)
            if (const double value = entries(i * n_nodes + j, cell); value != 0)
              sum.add(chunk.nodes[i * chunk.n_cells + cell], chunk.nodes[j * chunk.n_cells + cell],
                      patch.kernel, value);
    }
  sum.finish();
}

} // namespace heatwave
