#include "coupled/slab_equation.h"

#include <cfloat>
#include <cmath>

namespace heatwave {
namespace {

/// No larger relative residual is put down to rounding.
constexpr double worst_rounding = 1e-4;

/// A solution is next to nothing if its residual alone would make it so many times larger.
constexpr double far_larger = 1e10;

/// K weakens a rough residual, but not one that resonates with a wave, and not the smooth one that
/// Newton's method leaves. Of those, this share of the bound is taken to become an error.
constexpr double unweakened_share = 0.1;

/// What rounding changes a row of the residual by, against the size of its terms.
double last_digit(std::size_t n)
{
  return 2 * DBL_EPSILON * std::sqrt(static_cast<double>(n));
}

/// Adds a multiple of a load's first numbers, which are those of the nodes.
void add_rows(const Matrix &load, double factor, std::size_t count, double *y)
{
  for (std::size_t k = 0; k < count; ++k)
    y[k] += factor * load.data()[k];
}

} // namespace

SlabEquation::SlabEquation(const SpatialSystem &system, const GalerkinSet &galerkins,
                           const FrozenMatrices &matrices, Matrix &residual)
    : system(system), residual(residual), galerkins(galerkins), matrices(matrices)
{
  if (!system.is_linear())
    nonlinear.emplace(system, system.nonlinear_terms(), galerkins.basis_size());
  if (!system.capacities.empty())
    stored.emplace(system, galerkins[0]);
}

void SlabEquation::pose(const Task &posed)
{
  current = &posed;
  if (stored)
    stored->forget();
  schur_form = galerkins.schur_form(posed.slab, system.pencil.n_terms());
}

void SlabEquation::subtract_loads(const SampledTerms::Loads &loads, double *y) const
{
  for (const auto &[kernel, load] : loads)
    multiply(y, {load.data(), system.n_rows(), load.n_columns()}, transpose(form().a[kernel]), -1,
             1);
}

void SlabEquation::apply_conserving(const Matrix &c)
{
  Matrix unused(c.n_rows(), c.n_columns());
  system.pencil.apply(c.data(), c.n_columns(), residual.data(), unused.data());
  stiffness_terms.resize(system.pencil.n_terms());
  for (std::size_t j = 0; j < stiffness_terms.size(); ++j) {
    stiffness_terms[j] = system.apply_conserving(c, j);
    add_product(residual, stiffness_terms[j], transpose(form().a[j]));
  }
}

void SlabEquation::evaluate(const Matrix &c, bool linearises)
{
  residual.reshape(c.n_rows(), c.n_columns());
  if (task().target.conserves)
    apply_conserving(c);
  else
    system.pencil.apply_coupled(form().a, c.data(), residual.data(), &stiffness_terms);
  if (nonlinear) {
    Matrix lifted = task().lift;
    if (lifted.size() > 0)
      lifted.add(1, c);
    nonlinear_loads.clear();
    nonlinear_loads =
        nonlinear->evaluate(task().slab, lifted.size() > 0 ? &lifted : &c, linearises);
    subtract_loads(nonlinear_loads, residual.data());
    if (stored) {
      stored->evaluate(lifted.size() > 0 ? lifted : c);
      add_rows(stored->load, 1, c.size(), residual.data());
    }
  }
  std::transform(task().b.data(), task().b.data() + c.size(), residual.data(), residual.data(),
                 std::minus<>());
}

void SlabEquation::add_nonlinear_derivative(const double *x, double *y) const
{
  if (nonlinear)
    subtract_loads(nonlinear->derivative({x, system.n_rows(), form().size()}), y);
  if (stored)
    add_rows(stored->derivative({x, system.n_rows(), form().size()}), 1,
             system.n_rows() * form().size(), y);
}

void SlabEquation::take_tangents()
{
  if (stored && stored->tangent_load.n_columns() > 0)
    add_rows(stored->tangent_load, -1, residual.size(), residual.data());
}

// Whatever the guess, one field is about as large as any row of B over that row's entries. If B is
// next to nothing, the nonlinear terms drive it, and they show in the residual.
//
// Among several fields, B may cancel against what the others add, and only the residual tells. And
// no field counts as so small that the rounding of the others would miss the target.
Values SlabEquation::magnitudes_of(const Matrix &c, const Values &row_sizes) const
{
  constexpr double margin = 3;
  const LoadRows &rows = system.rows;
  const std::size_t m = rows.n_fields;
  const auto largest_over_size = [&](const auto &of_row) {
    Values ratios(c.n_rows());
    for (std::size_t i = 0; i < ratios.size(); ++i)
      ratios[i] = of_row(i) / row_sizes[m * i + rows.field_of(i)];
    return rows.largest(ratios);
  };
  Values known = rows.largest(c);
  const Values driven = nonlinear || m > 1
                            ? largest_over_size([&](std::size_t i) { return residual(i, 0); })
                            : Values(m);
  for (std::size_t f = 0; f < m; ++f)
    known[f] =
        std::max({known[f], task().target.magnitudes[f], m > 1 ? driven[f] : 0, least_scale});
  if (m == 1) {
    const double sure = std::max(
        known[0], largest_over_size([&](std::size_t i) { return task().b(i, 0); })[0] / margin);
    return {driven[0] > far_larger * sure ? driven[0] : sure};
  }
  for (std::size_t link = 1; link < m; ++link) {
    const Values by_others = largest_over_size([&](std::size_t i) {
      double sum = 0;
      for (std::size_t g = 0; g < m; ++g)
        sum += g == rows.field_of(i) ? 0 : row_sizes[m * i + g] * known[g];
      return sum;
    });
    for (std::size_t f = 0; f < m; ++f)
      known[f] = std::max(known[f],
                          std::min(1., margin * last_digit(c.n_columns()) / task().target.nodal) *
                              by_others[f]);
  }
  return known;
}

double SlabEquation::nodal_target(const Matrix &c, const Values &magnitudes) const
{
  const Target &target = task().target;
  if (target.of_change <= target.nodal)
    return target.nodal;
  Values shares = system.rows.largest(c.column(1));
  std::transform(shares.begin(), shares.end(), magnitudes.begin(), shares.begin(),
                 std::divides<>());
  return std::max(target.nodal, target.of_change * *std::min_element(shares.begin(), shares.end()));
}

double SlabEquation::norm_of_loads() const
{
  double norm = task().target.load_norm;
  for (const auto &[kernel, load] : nonlinear_loads)
    norm = std::max(norm, form().a[kernel](0, 0) * system.communicator().norm(load.values()));
  return norm;
}

// Rounding C to double precision changes a row of the residual by a last digit of its terms,
// however C was found. That much is allowed beyond the target.
SlabEquation::Verdict SlabEquation::judge(const Matrix &c)
{
  const Communicator &comm = system.communicator();
  const Target &target = task().target;
  Values sizes = matrices.row_sums[0];
  for (std::size_t j = 0; j < form().a.size(); ++j)
    add(sizes, max_abs(form().a[j].values()), matrices.row_sums[1 + j]);
  const Values magnitudes = magnitudes_of(c, sizes);
  const double nodal = nodal_target(c, magnitudes);
  const std::size_t m = magnitudes.size();
  const double digit = last_digit(c.n_columns());
  allowances.resize(c.n_rows());
  // These two are in the unit of the largest field, since their squares might underflow.
  const double largest = max_abs(magnitudes);
  Values terms(c.n_rows()), weights(c.n_rows());
  double squares = 0, nodal_squares = 0, unexcused_squares = 0;
  for (std::size_t i = 0; i < c.n_rows(); ++i) {
    const std::size_t f = system.rows.field_of(i);
    const double magnitude = magnitudes[f], mass = matrices.masses[i];
    double size = 0;
    for (std::size_t g = 0; g < m; ++g)
      size += sizes[m * i + g] * magnitudes[g];
    terms[i] = size / largest;
    weights[i] = mass * (magnitude / largest);
    allowances[i] = nodal * magnitude * mass + digit * size;
    double sum = 0;
    const double *row = residual.row(i), inverse = 1 / allowances[i];
    for (std::size_t j = 0; j < c.n_columns(); ++j)
      sum += std::pow(inverse * row[j], 2);
    squares = std::max(squares, sum);
    unexcused_squares =
        std::max(unexcused_squares, sum * std::pow(allowances[i] / (mass * magnitude), 2));
    nodal_squares =
        std::max(nodal_squares, sum * std::pow(allowances[i] / (sizes[m * i + f] * magnitude), 2));
  }
  const double worst_row = comm.max(std::sqrt(squares));
  const double norm = comm.norm(residual.values()), rounding = digit * largest * comm.norm(terms);
  // Where only the nodes count, the loads may be next to nothing so far beside what u will come to.
  const double scale = std::max(
      norm_of_loads(), (std::isinf(target.desired) ? largest : least_scale) * comm.norm(weights));
  Verdict verdict{norm / scale,
                  rounding / scale,
                  comm.max(std::sqrt(nodal_squares)),
                  nodal * worst_row,
                  HUGE_VAL,
                  magnitudes,
                  comm.max(std::sqrt(unexcused_squares)) > 2 * nodal,
                  nodal};
  if (galerkins[0].kernel().carries_waves() || nonlinear)
    verdict.nodal_error = std::max(verdict.nodal_error, unweakened_share * verdict.error_bound);
  const double goal = std::min(
      target.required, std::max(target.desired, std::min(verdict.rounding, worst_rounding)));
  if (std::isfinite(norm))
    verdict.excess = std::max(worst_row, verdict.residual / goal);
  return verdict;
}

Values SlabEquation::residual_at_end() const
{
  return system.largest_over_mass(product(residual, legendre(residual.n_columns(), 1.)));
}

} // namespace heatwave
