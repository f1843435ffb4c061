#include "coupled/sampled_terms.h"

#include "base/vectorise.h"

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

/// Multiplies each block of `values` that is as long as `factors` by them.
HEATWAVE_VECTORISE void multiply_blocks(Matrix &values, const Values &factors)
{
  for (double *block = values.data(); block != values.data() + values.size();
       block += factors.size())
    for (std::size_t k = 0; k < factors.size(); ++k)
      block[k] *= factors[k];
}

void add_source(const QuadratureChunk &chunk, Matrix &values, LoadSum &sum)
{
  multiply_blocks(values, chunk.weights);
  sum.add(chunk, values);
}

/// `gradients` are reference gradients times the conductivity.
void add_flux(const QuadratureChunk &chunk, Matrix &gradients, LoadSum &sum)
{
  const std::size_t dim = dimension_of(chunk), count = chunk.n_points();
  for (std::size_t k = 0; k < count; ++k) {
    std::array<double, 3> flux{};
    for (std::size_t a = 0; a < dim; ++a)
      for (std::size_t b = 0; b < dim; ++b)
        flux[a] -= chunk.metrics[(k * dim + a) * dim + b] * gradients(b * count + k, 0);
    for (std::size_t a = 0; a < dim; ++a)
      gradients(a * count + k, 0) = flux[a];
  }
  sum.add_gradients(chunk, gradients);
}

/// The slopes against u of a patch's function, whose values at `at` are given.
void differentiate(const PointFunction::Patch &patch, Arguments at, const double *values,
                   double least_step, Values &slopes)
{
  const double *u = at.u;
  thread_local Values shifted;
  shifted.resize(at.size);
  slopes.resize(at.size);
  at.u = shifted.data();
  const auto towards = [&](double side) {
    for (std::size_t k = 0; k < at.size; ++k)
      shifted[k] = u[k] + side * std::max(least_step, relative_step * std::abs(u[k]));
    patch.evaluate(at, slopes.data());
    for (std::size_t k = 0; k < at.size; ++k)
      slopes[k] = (slopes[k] - values[k]) / (shifted[k] - u[k]);
  };
  try {
    towards(1);
  } catch (const Error &) {
    towards(-1); // u is at the upper end of the function's domain.
  }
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

SampledTerms::Loads SampledTerms::project(std::optional<View> coefficients,
                                          const std::function<void(const Sample &)> &add) const
{
  const std::size_t n_times = rule.points.size(), n_owned = rows.halo.n_owned();
  // Both have a row for each time.
  const Matrix at_times = coefficients ? product(basis, transpose(*coefficients)) : Matrix();
  Loads loads;
  for (std::size_t q = 0, index = 0; q < n_times; ++q) {
    const Matrix nodal =
        coefficients ? rows.with_ghosts(Matrix(Values(at_times.row(q), at_times.row(q) + n_owned)))
                     : Matrix();
    std::map<std::size_t, LoadSum> sums;
    for (const PointFunction *function : functions)
      for (const std::size_t kernel : function->kernels)
        sums.try_emplace(kernel, rows, 1);
    rows.halo.communicator().together([&] {
      for (const PointFunction *function : functions)
        for (const PointFunction::Patch &patch : function->patches)
          add({patch, function->is_conductivity, q, index++, nodal, sums.at(patch.kernel)});
    });
    for (auto &[kernel, sum] : sums) {
      loads[kernel].reshape(n_times, rows.size());
      std::copy_n(sum.result().data(), rows.size(), loads[kernel].row(q));
    }
  }
  for (auto &[kernel, load] : loads)
    load = product(transpose(load), projector);
  return loads;
}

SampledTerms::Loads SampledTerms::evaluate(Interval slab, const Matrix *u, bool linearises)
{
  const double size = linearises ? rows.halo.communicator().max(max_abs(u->values())) : 0;
  const double least_step = relative_step * (size > 0 ? 0.01 * size : 1e-3);
  Matrix u_at_points, values, gradients;
  return project(u ? std::optional<View>(*u) : std::nullopt, [&](const Sample &sample) {
    const QuadratureChunk &chunk = *sample.patch.chunk;
    Arguments at = chunk.arguments(slab.at(rule.points[sample.time]));
    if (u) {
      chunk.interpolate(chunk.shapes->values, sample.nodal, u_at_points);
      at.u = u_at_points.data();
    }
    values.reshape(chunk.n_points(), 1);
    sample.patch.evaluate(at, values.data());
    linearisations.resize(std::max(linearisations.size(), sample.index + 1));
    Linearisation &kept = linearisations[sample.index];
    if (linearises)
      differentiate(sample.patch, at, values.data(), least_step, kept.slopes);
    if (!sample.is_conductivity)
      return add_source(chunk, values, sample.sum);
    chunk.interpolate(chunk.shapes->gradients, sample.nodal, gradients);
    if (linearises) {
      kept.conductivities = values.values();
      kept.gradients = gradients;
    }
    multiply_blocks(gradients, values.values());
    add_flux(chunk, gradients, sample.sum);
  });
}

SampledTerms::Loads SampledTerms::derivative(View change) const
{
  Matrix values, gradients, by_slope;
  return project(change, [&](const Sample &sample) {
    const QuadratureChunk &chunk = *sample.patch.chunk;
    const Linearisation &kept = linearisations[sample.index];
    chunk.interpolate(chunk.shapes->values, sample.nodal, values);
    multiply_blocks(values, kept.slopes);
    if (!sample.is_conductivity)
      return add_source(chunk, values, sample.sum);
    chunk.interpolate(chunk.shapes->gradients, sample.nodal, gradients);
    multiply_blocks(gradients, kept.conductivities);
    by_slope = kept.gradients;
    multiply_blocks(by_slope, values.values());
    gradients.add(1, by_slope);
    add_flux(chunk, gradients, sample.sum);
  });
}

void SampledTerms::add_mean_slopes(Pencil &pencil) const
{
  PencilSum sum(rows, pencil);
  const std::size_t n_patches = linearisations.size() / rule.points.size();
  std::size_t index = 0;
  for (const PointFunction *function : functions)
    for (const PointFunction::Patch &patch : function->patches) {
      const QuadratureChunk &chunk = *patch.chunk;
      Values mean(chunk.n_points());
      for (std::size_t q = 0; q < rule.points.size(); ++q) {
        const Linearisation &kept = linearisations[q * n_patches + index];
        add(mean, rule.weights[q], function->is_conductivity ? kept.conductivities : kept.slopes);
      }
      ++index;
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
