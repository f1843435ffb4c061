#include "coupled/sampled_terms.h"

#include <heatwave/base/errors.h>

#include <cmath>

namespace heatwave {
namespace {

/// Of a difference quotient, against |u|: about the root of the rounding unit.
constexpr double relative_step = 3e-8;

std::size_t dimension_of(const QuadratureChunk &chunk)
{
  return chunk.shapes->gradients.n_rows() / chunk.shapes->values.n_rows();
}

/// Multiplies each block of `values` that is as wide as `factors` by them.
void multiply_blocks(Matrix &values, const Matrix &factors)
{
  const std::size_t width = factors.n_columns();
  for (std::size_t q = 0; q < values.n_rows(); ++q)
    for (double *block = values.row(q); block != values.row(q + 1); block += width)
      std::transform(block, block + width, factors.row(q), block, std::multiplies<>());
}

SampledTerms::Loads results(std::map<std::size_t, LoadSum> &sums)
{
  SampledTerms::Loads loads;
  for (auto &[kernel, sum] : sums)
    loads[kernel] = sum.result();
  return loads;
}

/// Adds entries to the K_j of a pencil whose pattern has them, whichever rank owns their rows.
class PencilSum {
public:
  PencilSum(const LoadRows &rows, Pencil &pencil)
      : rows(rows), pencil(pencil), outgoing(pencil.communicator().size())
  {
  }

  void add(int row, int column, std::size_t term, double value)
  {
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
  void add_owned(const Entry &entry)
  {
    const int row = pencil.halo.to_local(entry.row);
    const bool is_owned = pencil.halo.owns(entry.column);
    const int column = is_owned ? pencil.halo.to_local(entry.column) : -1;
    if (rows.is_fixed[row] || (is_owned && rows.is_fixed[column]))
      return;
    for (std::size_t k = pencil.starts[row]; k < pencil.starts[row + 1]; ++k)
      if (is_owned ? pencil.columns[k] == column
                   : pencil.halo.to_global(pencil.columns[k]) == entry.column) {
        pencil.stiffness[entry.term][k] += entry.value;
        return;
      }
  }

  const LoadRows &rows;
  Pencil &pencil;
  std::vector<std::vector<Entry>> outgoing;
};

/// The matrices of a chunk's cells for a reaction or a conductivity at its points. Row (i, j) has
/// that entry of every cell.
Matrix cell_matrices(const QuadratureChunk &chunk, const Values &coefficient, bool is_conductivity)
{
  const Matrix &table = is_conductivity ? chunk.shapes->gradients : chunk.shapes->values;
  const std::size_t dim = is_conductivity ? dimension_of(chunk) : 1, n_nodes = table.n_columns(),
                    per_cell = chunk.shapes->values.n_rows();
  Matrix result(n_nodes * n_nodes, chunk.n_cells), products(n_nodes * n_nodes, per_cell);
  Values factors(chunk.n_points());
  for (std::size_t ab = 0; ab < dim * dim; ++ab) {
    for (std::size_t k = 0; k < factors.size(); ++k)
      factors[k] =
          coefficient[k] * (is_conductivity ? chunk.metrics[k * dim * dim + ab] : chunk.weights[k]);
    for (std::size_t ij = 0; ij < products.n_rows(); ++ij)
      for (std::size_t p = 0; p < per_cell; ++p)
        products(ij, p) = table(ab / dim * per_cell + p, ij / n_nodes) *
                          table(ab % dim * per_cell + p, ij % n_nodes);
    add_product(result, products, {factors.data(), per_cell, chunk.n_cells});
  }
  return result;
}

} // namespace

SampledTerms::SampledTerms(const LoadRows &rows, std::vector<const PointFunction *> functions,
                           std::size_t n)
    : rows(rows), functions(std::move(functions)), rule(gauss(n + 1)),
      basis(legendre(n, rule.points)), projector(basis)
{
  for (std::size_t q = 0; q < projector.n_rows(); ++q)
    std::for_each_n(projector.row(q), n, [&](double &value) { value *= rule.weights[q]; });
}

std::map<std::size_t, LoadSum> SampledTerms::empty_sums() const
{
  std::map<std::size_t, LoadSum> sums;
  for (const PointFunction *function : functions)
    for (const std::size_t kernel : function->kernels)
      sums.try_emplace(kernel, rows, basis.n_columns());
  return sums;
}

Matrix SampledTerms::at_times(const QuadratureChunk &chunk, const Matrix &table,
                              const Matrix &nodal) const
{
  thread_local Matrix coefficients;
  chunk.interpolate(table, nodal, coefficients);
  return product(basis, transpose(coefficients));
}

void SampledTerms::add_source(const QuadratureChunk &chunk, Matrix &values, LoadSum &sum) const
{
  for (std::size_t q = 0; q < values.n_rows(); ++q)
    std::transform(chunk.weights.begin(), chunk.weights.end(), values.row(q), values.row(q),
                   std::multiplies<>());
  sum.add(chunk, product(transpose(values), projector));
}

// `gradients` are reference gradients times the conductivity.
void SampledTerms::add_flux(const QuadratureChunk &chunk, Matrix &gradients, LoadSum &sum) const
{
  const std::size_t dim = dimension_of(chunk), count = chunk.n_points();
  for (std::size_t q = 0; q < gradients.n_rows(); ++q)
    for (std::size_t k = 0; k < count; ++k) {
      std::array<double, 3> flux{};
      for (std::size_t a = 0; a < dim; ++a)
        for (std::size_t b = 0; b < dim; ++b)
          flux[a] -= chunk.metrics[(k * dim + a) * dim + b] * gradients(q, b * count + k);
      for (std::size_t a = 0; a < dim; ++a)
        gradients(q, a * count + k) = flux[a];
    }
  sum.add_gradients(chunk, product(transpose(gradients), projector));
}

void SampledTerms::evaluate_patch(const PointFunction::Patch &patch, Interval slab, const Matrix &u,
                                  double least_step, Matrix &values, Matrix *slopes) const
{
  const std::size_t count = patch.chunk->n_points();
  values.reshape(rule.points.size(), count);
  Values shifted(slopes ? count : 0);
  for (std::size_t q = 0; q < values.n_rows(); ++q) {
    Arguments at = patch.chunk->arguments(slab.at(rule.points[q]));
    at.u = u.size() > 0 ? u.row(q) : nullptr;
    patch.evaluate(at, values.row(q));
    if (!slopes)
      continue;
    slopes->reshape(values.n_rows(), count);
    at.u = shifted.data();
    const auto differentiate = [&](double side) {
      for (std::size_t k = 0; k < count; ++k)
        shifted[k] = u(q, k) + side * std::max(least_step, relative_step * std::abs(u(q, k)));
      double *slope = slopes->row(q);
      patch.evaluate(at, slope);
      for (std::size_t k = 0; k < count; ++k)
        slope[k] = (slope[k] - values(q, k)) / (shifted[k] - u(q, k));
    };
    try {
      differentiate(1);
    } catch (const Error &) {
      differentiate(-1); // u is at the upper end of the function's domain.
    }
  }
}

SampledTerms::Loads SampledTerms::evaluate(Interval slab, const Matrix *u, bool linearises)
{
  const Communicator &comm = rows.halo.communicator();
  const Matrix nodal = u ? rows.with_ghosts(*u) : Matrix();
  const double size = linearises ? comm.max(max_abs(nodal.values())) : 0;
  const double least_step = relative_step * (size > 0 ? 0.01 * size : 1e-3);
  std::map<std::size_t, LoadSum> sums = empty_sums();
  comm.together([&] {
    Matrix values;
    std::size_t index = 0;
    for (const PointFunction *function : functions)
      for (const PointFunction::Patch &patch : function->patches) {
        const QuadratureChunk &chunk = *patch.chunk;
        linearisations.resize(std::max(linearisations.size(), ++index));
        Linearisation &kept = linearisations[index - 1];
        evaluate_patch(patch, slab, u ? at_times(chunk, chunk.shapes->values, nodal) : Matrix(),
                       least_step, values, linearises ? &kept.slopes : nullptr);
        if (!function->is_conductivity) {
          add_source(chunk, values, sums.at(patch.kernel));
          continue;
        }
        Matrix gradients = at_times(chunk, chunk.shapes->gradients, nodal);
        if (linearises) {
          kept.conductivities = values;
          kept.gradients = gradients;
        }
        multiply_blocks(gradients, values);
        add_flux(chunk, gradients, sums.at(patch.kernel));
      }
  });
  return results(sums);
}

SampledTerms::Loads SampledTerms::derivative(Matrix change) const
{
  const Matrix nodal = rows.with_ghosts(std::move(change));
  std::map<std::size_t, LoadSum> sums = empty_sums();
  auto kept = linearisations.begin();
  for (const PointFunction *function : functions)
    for (const PointFunction::Patch &patch : function->patches) {
      const QuadratureChunk &chunk = *patch.chunk;
      Matrix values = at_times(chunk, chunk.shapes->values, nodal);
      multiply_blocks(values, kept->slopes);
      if (function->is_conductivity) {
        Matrix gradients = at_times(chunk, chunk.shapes->gradients, nodal),
               by_slope = kept->gradients;
        multiply_blocks(gradients, kept->conductivities);
        multiply_blocks(by_slope, values);
        gradients.add(1, by_slope);
        add_flux(chunk, gradients, sums.at(patch.kernel));
      } else
        add_source(chunk, values, sums.at(patch.kernel));
      ++kept;
    }
  return results(sums);
}

void SampledTerms::add_mean_slopes(Pencil &pencil) const
{
  PencilSum sum(rows, pencil);
  auto kept = linearisations.begin();
  for (const PointFunction *function : functions)
    for (const PointFunction::Patch &patch : function->patches) {
      const QuadratureChunk &chunk = *patch.chunk;
      Values mean = product(
          transpose(function->is_conductivity ? kept->conductivities : kept->slopes), rule.weights);
      ++kept;
      for (double &value : mean)
        value = std::max(0., function->is_conductivity ? value : -value);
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
