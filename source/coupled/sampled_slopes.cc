#include "coupled/sampled_terms.h"

// The members that assemble the sampled terms' slopes, for the preconditioners and the control.
namespace heatwave {
namespace {

/// Adds entries to the K_j of a pencil whose pattern has them, whichever rank owns their rows.
class PencilSum {
public:
  PencilSum(const LoadRows &rows, Pencil &pencil)
      : rows(rows), pencil(pencil), outgoing(pencil.communicator().size())
  {
  }

  /// The row and the column are local ones.
  void add(int row, int column, std::size_t term, double value)
  {
    if (const auto n_owned = static_cast<int>(pencil.n_rows()); row < n_owned && column < n_owned)
      return add_local(row, column, term, value);
    const Entry entry{to_global(row), to_global(column), term, value};
    if (pencil.halo.owns(entry.row))
      add_owned(entry);
    else
      outgoing[pencil.halo.owner(entry.row)].push_back(entry);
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

  GlobalIndex to_global(std::size_t row) const
  {
    return static_cast<GlobalIndex>(
        rows.row(rows.halo.to_global(row / rows.n_fields), rows.field_of(row)));
  }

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

Matrix SampledTerms::mean_slopes(const Linearisation &kept) const
{
  Matrix means(kept.slopes.n_rows(), rows.n_fields);
  multiply(means.data(), {kept.slopes.data(), means.size(), rule.weights.size()},
           {rule.weights.data(), rule.weights.size(), 1});
  return means;
}

void SampledTerms::add_nodal_rates(NodalRates &rates, const Values &masses) const
{
  std::size_t index = 0;
  for (const PointFunction *function : functions) {
    for (const std::size_t kernel :
         function->is_conductivity ? std::set<std::size_t>() : function->kernels) {
      LoadSum sum(rows, function->field, rows.n_fields);
      for (std::size_t p = 0; p < function->patches.size(); ++p)
        if (const PointFunction::Patch &patch = function->patches[p]; patch.kernel == kernel)
          sum.add_diagonal(*patch.chunk, mean_slopes(linearisations[index + p]));
      add_rates(rates, kernel, sum.result(), masses);
    }
    index += function->patches.size();
  }
}

void SampledTerms::add_mean_slopes(Pencil &pencil, double growth_share) const
{
  PencilSum sum(rows, pencil);
  std::size_t index = 0;
  for (const PointFunction *function : functions)
    for (const PointFunction::Patch &patch : function->patches) {
      const QuadratureChunk &chunk = *patch.chunk;
      const Linearisation &kept = linearisations[index++];
      for (std::size_t g = 0; g < rows.n_fields && !chunk.flux; ++g) {
        const bool is_own = g == function->field;
        if (!(function->is_conductivity ? is_own : function->operands[g]))
          continue;
        Values mean = function->is_conductivity ? product(kept.conductivities, rule.weights)
                                                : mean_slopes(kept).column(g);
        for (double &value : mean)
          value *= function->is_conductivity ? 1 : value > 0 && is_own ? -growth_share : -1;
        const Matrix entries = cell_matrices(chunk, mean, function->is_conductivity);
        const std::size_t n_nodes = chunk.shapes->values.n_columns();
        const auto index = [&](std::size_t shape, std::size_t cell, std::size_t field) {
          return static_cast<int>(rows.carrier(chunk.nodes[shape * chunk.n_cells + cell], field));
        };
        for (std::size_t cell = 0; cell < chunk.n_cells; ++cell)
          for (std::size_t i = 0; i < n_nodes; ++i)
            for (std::size_t j = 0; j < n_nodes; ++j)
              if (const double value = entries(i * n_nodes + j, cell); value != 0)
                sum.add(index(i, cell, function->field), index(j, cell, g), patch.kernel, value);
      }
    }
  for (const PointFunction *function : functions)
    pencil.is_symmetric &= function->is_conductivity || !function->joins_fields(rows.n_fields);
  sum.finish();
}

} // namespace heatwave
