#include "coupled/sampled_terms.h"

#include "algebra/sums.h"
#include "base/vectorise.h"
#include "coupled/differences.h"

#include <heatwave/base/errors.h>

#include <cfloat>
#include <cmath>
#include <utility>

namespace heatwave {
namespace {

/// A term at the points of `at`. The polynomial u(t) overshoots most at a slab's ends, and may
/// leave the term's domain there. Then the u of the nearest inner time stands in.
void evaluate_near_end(const PointFunction::Patch &patch, Arguments at, const FieldArrays &inner_u,
                       double *values)
{
  try {
    patch.evaluate(at, values);
  } catch (const Error &) {
    at.u = inner_u;
    patch.evaluate(at, values);
  }
}

/// Whether a function without fields is 0 on a whole patch and slab, as it is far from a spot.
bool vanishes(const PointFunction::Patch &patch, Interval slab)
{
  const QuadratureChunk &chunk = *patch.chunk;
  ArgumentBox box{{}, {}, {slab.begin, slab.end}, static_cast<double>(chunk.material)};
  std::transform(chunk.x.begin(), chunk.x.end(), box.x.begin(), [](const Values &x) {
    return x.empty() ? Extent{0, 0} : extent_of(x.data(), x.size());
  });
  return patch.enclose && patch.enclose(box).values.size() == 0;
}

/// Multiplies each block of `values` that is as large as `factors` by them.
HEATWAVE_VECTORISE void multiply_blocks(Matrix &values, const Matrix &factors)
{
  const double *factor = factors.data();
  for (double *block = values.data(); block != values.data() + values.size();
       block += factors.size())
    for (std::size_t k = 0; k < factors.size(); ++k)
      block[k] *= factor[k];
}

/// Keeps the result's storage. With weights, each of its rows is multiplied by one.
HEATWAVE_VECTORISE void transpose_into(Matrix &result, const Matrix &matrix,
                                       const double *weights = nullptr)
{
  const std::size_t m = matrix.n_columns(), n = matrix.n_rows();
  result.reshape(m, n);
  const double *from = matrix.data();
  double *__restrict to = result.data();

  const std::size_t most_m = m - m % 4, most_n = n - n % 4;
  for (std::size_t i = 0; i < most_m; i += 4)
    for (std::size_t j = 0; j < most_n; j += 4)
      for (std::size_t k = i; k < i + 4; ++k) {
        const double *column = from + j * m + k;
        const Double4 run = Double4{column[0], column[m], column[2 * m], column[3 * m]} *
                            (weights ? weights[k] : 1);
        std::memcpy(to + k * n + j, &run, sizeof(run));
      }
  for (std::size_t j = 0; j < n; ++j)
    for (std::size_t i = j < most_n ? most_m : 0; i < m; ++i)
      to[i * n + j] = (weights ? weights[i] : 1) * from[j * m + i];
}

/// Sums up each row's runs of `width` numbers.
void sum_runs(Matrix &values, std::size_t width)
{
  const std::size_t n_rows = values.n_rows(), n_columns = values.n_columns();
  for (std::size_t i = 0; i < n_rows && n_columns > width; ++i)
    for (std::size_t q = 0; q < width; ++q) {
      double sum = 0;
      for (std::size_t k = q; k < n_columns; k += width)
        sum += values(i, k);
      values.data()[i * width + q] = sum;
    }
  values.reshape(n_rows, width);
}

/// The largest diagonal entry of a chunk's mass matrix for the density 1, against the true one. In
/// cells that is about 1 / density, and on faces that over the cells' thickness. `diagonal` is room
/// for each node, and is 0 before and after.
double inverse_density(const QuadratureChunk &chunk, const Values &inverse_masses, Values &diagonal)
{
  const Matrix squares = chunk.shapes->squared_values();
  const Matrix entries =
      product(transpose(squares), {chunk.weights.data(), squares.n_rows(), chunk.n_cells});
  for (std::size_t k = 0; k < chunk.nodes.size(); ++k)
    diagonal[chunk.nodes[k]] += entries.data()[k];
  double largest = 0;
  for (const int node : chunk.nodes)
    largest = std::max(largest, std::exchange(diagonal[node], 0) * inverse_masses[node]);
  return largest;
}

} // namespace

SampledTerms::Sampling::Sampling(Rule times, std::size_t n, std::size_t n_moments)
    : rule(std::move(times)), detector(rule.points), projector(legendre(n_moments, rule.points)),
      basis(legendre(n, rule.points).transposed())
{
  for (std::size_t q = 0; q < projector.n_rows(); ++q)
    std::for_each_n(projector.row(q), n_moments, [&](double &value) { value *= rule.weights[q]; });
}

SampledTerms::SampledTerms(const SpatialSystem &system,
                           std::vector<const PointFunction *> functions, std::size_t n,
                           const RuleFor &rule_for, std::optional<std::size_t> n_moments)
    : rows(system.rows), functions(std::move(functions))
{
  // A function of u alone is as smooth as u. One of t may be rougher, and gets another point.
  for (const bool has_time : {true, false})
    if (std::any_of(this->functions.begin(), this->functions.end(),
                    [&](const PointFunction *f) { return f->depends_on_time == has_time; }))
      samplings.emplace_back(rule_for(has_time ? n + 1 : n), n, n_moments.value_or(n));
  if (this->functions.empty())
    return;
  Values inverse_masses(system.n_rows());
  for (std::size_t i = 0; i < inverse_masses.size(); ++i)
    inverse_masses[i] = rows.is_fixed[i] ? 0 : 1 / system.masses[i];
  Values diagonal(rows.halo.n_local());
  for (const PointFunction *function : this->functions) {
    const Values own = rows.halo.with_ghosts(rows.of_field(inverse_masses, function->field));
    for (const PointFunction::Patch &patch : function->patches)
      inverse_densities.push_back(inverse_density(*patch.chunk, own, diagonal));
  }
}

void SampledTerms::interpolate_gradients(const Sample &sample, Matrix &gradients) const
{
  const QuadratureChunk &chunk = *sample.patch.chunk;
  const std::size_t n = sample.sampling.rule.points.size();
  chunk.interpolate(chunk.shapes->gradients, sample.nodal, gradients);
  for (std::size_t k = 0; k < gradients.n_rows() && rows.n_fields > 1; ++k)
    std::memmove(gradients.data() + k * n, gradients.row(k) + sample.function.field * n,
                 n * sizeof(double));
  gradients.reshape(gradients.n_rows(), n);
}

void SampledTerms::integrate(const Sample &sample, const Matrix &values) const
{
  const QuadratureChunk &chunk = *sample.patch.chunk;
  const Sampling &sampling = sample.sampling;
  if (!sampling.projects_last()) {
    projected.reshape(values.n_rows(), sampling.projector.n_columns());
    multiply(projected.data(), values, sampling.projector);
  }
  const Matrix &integrand = sampling.projects_last() ? values : projected;
  sample.function.is_conductivity ? sample.sum.add_gradients(chunk, integrand)
                                  : sample.sum.add(chunk, integrand);
}

Matrix SampledTerms::with_ghosts(View coefficients) const
{
  Matrix copy(coefficients.rows, coefficients.columns);
  std::copy_n(coefficients.data, copy.size(), copy.data());
  return rows.with_ghosts(std::move(copy));
}

SampledTerms::Loads SampledTerms::project(std::optional<View> coefficients,
                                          const std::function<void(const Sample &)> &add) const
{
  Loads loads;
  for (const Sampling &sampling : samplings) {
    const Matrix &projector = sampling.projector;
    const Matrix at_times =
        coefficients ? rows.with_ghosts(product(*coefficients, sampling.basis)) : Matrix();
    const View nodal = rows.by_node(at_times);
    const auto is_due = [&](const PointFunction *f) { return &sampling_of(*f) == &sampling; };

    std::map<std::pair<std::size_t, std::size_t>, LoadSum> sums; // By kernel and field.
    for (const PointFunction *function : functions)
      for (const std::size_t kernel : function->kernels)
        if (is_due(function))
          sums.try_emplace({kernel, function->field}, rows, function->field,
                           sampling.projects_last() ? projector.n_rows() : projector.n_columns());
    rows.halo.communicator().together([&] {
      std::size_t index = 0;
      for (const PointFunction *function : functions)
        for (const PointFunction::Patch &patch : function->patches) {
          if (is_due(function))
            add({patch, *function, sampling, index, nodal,
                 sums.at({patch.kernel, function->field})});
          ++index;
        }
    });
    for (auto &[key, sum] : sums) {
      Matrix part = sampling.projects_last() ? product(sum.result(), projector) : sum.result();
      if (Matrix &load = loads[key.first]; load.n_columns() == 0)
        load = std::move(part);
      else
        load.add(1, part);
    }
  }
  return loads;
}

void SampledTerms::add_hidden(const Sample &sample, ChangeDetector::Samples samples, Search &search,
                              Matrix &values) const
{
  samples.negligible = sample.function.is_conductivity
                           ? search.negligible_share * max_abs(values.values())
                           : search.negligible_rates[sample.function.field][sample.patch.kernel] /
                                 inverse_densities[sample.index];
  if (!sample.function.is_conductivity && !search.kernel_integrals.empty())
    samples.response =
        search.kernel_integrals[sample.patch.kernel] * inverse_densities[sample.index];
  for (const ChangeDetector::Change &change :
       sample.sampling.detector.find(samples, search.times)) {
    search.found_surprise |= change.is_surprise;
    for (std::size_t q = 0; q < values.n_rows(); ++q)
      values(q, change.point) += change.mean;
  }
}

SampledTerms::Loads SampledTerms::evaluate(Interval slab, const Matrix *u, bool linearises)
{
  return evaluate(slab, u, linearises, nullptr);
}

SampledTerms::Loads SampledTerms::evaluate(Interval slab, const Matrix *u, Search &search)
{
  return evaluate(slab, u, false, &search);
}

SampledTerms::Loads SampledTerms::evaluate(Interval slab, const Matrix *u, bool linearises,
                                           Search *search)
{
  const std::size_t m = rows.n_fields;
  Values least_steps = linearises ? rows.largest(*u) : Values();
  std::transform(least_steps.begin(), least_steps.end(), least_steps.begin(), least_step_for);
  const Matrix coefficients = search && u ? with_ghosts(*u) : Matrix();
  Matrix values, gradients, u_before, at_points;
  Matrix u_by_time, values_by_time, slopes_by_time; // The functions take one time after another.
  return project(u ? std::optional<View>(*u) : std::nullopt, [&](const Sample &sample) {
    const QuadratureChunk &chunk = *sample.patch.chunk;
    const Rule &rule = sample.sampling.rule;
    const std::size_t n_times = rule.points.size();
    const double *weights = sample.function.is_conductivity ? nullptr : chunk.weights.data();
    linearisations.resize(std::max(linearisations.size(), sample.index + 1));
    Linearisation &kept = linearisations[sample.index];
    if (!u && vanishes(sample.patch, slab))
      return;
    if (u) {
      chunk.interpolate(chunk.shapes->values, sample.nodal, values);
      transpose_into(u_by_time, values);
    }
    const auto fields_at = [&](std::size_t q) {
      return u ? field_arrays(u_by_time.row(q), m, n_times * chunk.n_points()) : FieldArrays();
    };
    if (linearises)
      kept.slope_extent = {};
    values_by_time.reshape(n_times, chunk.n_points());
    slopes_by_time.reshape(m * n_times, chunk.n_points());
    for (std::size_t q = 0; q < n_times; ++q) {
      Arguments at = chunk.arguments(time_inside(slab, rule.points[q]));
      at.u = fields_at(q);
      if (u && (rule.points[q] == 0 || rule.points[q] == 1))
        evaluate_near_end(sample.patch, at, fields_at(q == 0 ? 1 : q - 1), values_by_time.row(q));
      else
        sample.patch.evaluate(at, values_by_time.row(q));
      for (std::size_t g = 0; g < m && linearises; ++g) {
        double *slopes = slopes_by_time.row(g * n_times + q);
        Extent extent{0, 0};
        if (sample.function.operands[g])
          extent =
              differentiate(sample.patch, at, g, values_by_time.row(q), least_steps[g], slopes);
        else
          std::fill_n(slopes, at.size, 0.);
        if (g == sample.function.field)
          kept.slope_extent.include(extent);
      }
    }
    if (search && u)
      chunk.interpolate(chunk.shapes->values, rows.by_node(coefficients), at_points);
    if (search && u && search->u_before.n_columns() > 0)
      chunk.interpolate(chunk.shapes->values, rows.by_node(search->u_before), u_before);
    if (search)
      add_hidden(sample,
                 {sample.patch, slab, values_by_time, u_by_time, at_points, u_before,
                  sample.function.field},
                 *search, values_by_time);
    transpose_into(values, values_by_time, weights);
    if (linearises)
      transpose_into(kept.slopes, slopes_by_time, weights);
    if (!sample.function.is_conductivity)
      return integrate(sample, values);
    interpolate_gradients(sample, gradients);
    if (linearises) {
      kept.conductivities = values;
      kept.gradients = gradients;
    }
    chunk.conduct(gradients, values);
    integrate(sample, gradients);
  });
}

std::map<std::size_t, Extent> SampledTerms::rates() const
{
  std::map<std::pair<std::size_t, std::size_t>, Extent> sums; // By kernel and field.
  std::size_t index = 0;
  for (const PointFunction *function : functions) {
    std::map<std::size_t, Extent> own;
    for (const PointFunction::Patch &patch : function->patches) {
      const Extent slopes = linearisations[index].slope_extent;
      const double factor = function->is_conductivity ? 0 : inverse_densities[index];
      own[patch.kernel].include({factor * slopes.low, factor * slopes.high});
      ++index;
    }
    for (const std::size_t kernel : function->kernels) {
      own[kernel].include(0);
      const Extent all = rows.halo.communicator().hull(own[kernel]);
      Extent &sum = sums.try_emplace({kernel, function->field}, Extent{0, 0}).first->second;
      sum = {sum.low + all.low, sum.high + all.high};
    }
  }
  std::map<std::size_t, Extent> of_kernels;
  for (const auto &[key, sum] : sums)
    of_kernels[key.first].include(sum);
  return of_kernels;
}

SampledTerms::Loads SampledTerms::derivative(View change) const
{
  Matrix values, gradients;
  return project(change, [&](const Sample &sample) {
    const Linearisation &kept = linearisations[sample.index];
    const QuadratureChunk &chunk = *sample.patch.chunk;
    chunk.interpolate(chunk.shapes->values, sample.nodal, values);
    multiply_blocks(values, kept.slopes);
    sum_runs(values, sample.sampling.rule.points.size());
    if (!sample.function.is_conductivity)
      return integrate(sample, values);
    interpolate_gradients(sample, gradients);
    chunk.conduct(gradients, kept.conductivities, values.data(), kept.gradients.data());
    integrate(sample, gradients);
  });
}

} // namespace heatwave
