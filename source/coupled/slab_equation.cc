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

} // namespace

SlabEquation::SlabEquation(const SpatialSystem &system, const GalerkinSet &galerkins,
                           const FrozenMatrices &matrices, Matrix &residual)
    : system(system), residual(residual), galerkins(galerkins), matrices(matrices)
{
  if (!system.nonlinear.empty())
    nonlinear.emplace(system, system.nonlinear_terms(), galerkins.basis_size());
}

void SlabEquation::pose(const Task &posed)
{
  current = &posed;
  schur_form = galerkins.schur_form(posed.slab, system.pencil.n_terms());
}

void SlabEquation::subtract_loads(const SampledTerms::Loads &loads, double *y) const
{
  for (const auto &[kernel, load] : loads)
    multiply(y, {load.data(), system.n_rows(), load.n_columns()}, transpose(form().a[kernel]), -1,
             1);
}

// (K u)_i = sum of K_ik (u_k - u_i) + u_i sum of K_ik, with the true sums. Rounding then errs in
// proportion to the differences, and what one node gains by it another loses.
void SlabEquation::apply_conserving(const Matrix &c)
{
  const Pencil &pencil = system.pencil;
  const std::size_t n = c.n_columns();
  if (row_sums.empty())
    row_sums = system.true_row_sums();
  Values ghosts;
  pencil.halo.gather(c.data(), n, ghosts);
  Matrix u = c;
  u.reshape(pencil.halo.n_local(), n);
  std::copy(ghosts.begin(), ghosts.end(), u.row(c.n_rows()));
  Matrix unused(c.n_rows(), n);
  pencil.apply(c.data(), n, residual.data(), unused.data());
  stiffness_terms.resize(pencil.n_terms());
  for (std::size_t j = 0; j < pencil.n_terms(); ++j) {
    Matrix &term = stiffness_terms[j];
    term.reinit(c.n_rows(), n);
    for (std::size_t i = 0; i < c.n_rows(); ++i) {
      for (std::size_t k = pencil.starts[i]; k < pencil.starts[i + 1]; ++k)
        for (std::size_t q = 0; q < n; ++q)
          term(i, q) += pencil.stiffness[j][k] * (u(pencil.columns[k], q) - u(i, q));
      for (std::size_t q = 0; q < n; ++q)
        term(i, q) += row_sums[j][i] * u(i, q);
    }
    add_product(residual, term, transpose(form().a[j]));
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
  }
  std::transform(task().b.data(), task().b.data() + c.size(), residual.data(), residual.data(),
                 std::minus<>());
}

void SlabEquation::add_nonlinear_derivative(const double *x, double *y) const
{
  if (nonlinear)
    subtract_loads(nonlinear->derivative({x, system.n_rows(), form().size()}), y);
}

// Whatever the guess, the solution is about as large as any row of B over that row's entries. If
// B is next to nothing, the nonlinear terms drive it, and they show in the residual.
double SlabEquation::magnitude_of(const Matrix &c, const Values &row_sizes) const
{
  constexpr double margin = 3;
  double known = std::max(task().target.magnitude, max_abs(c.values())), driven = 0;
  for (std::size_t i = 0; i < c.n_rows(); ++i) {
    known = std::max(known, std::abs(task().b(i, 0)) / (margin * row_sizes[i]));
    if (nonlinear)
      driven = std::max(driven, std::abs(residual(i, 0)) / row_sizes[i]);
  }
  known = system.communicator().max(known);
  driven = system.communicator().max(driven);
  return std::max(driven > far_larger * known ? driven : known, least_scale);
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
  const double magnitude = magnitude_of(c, sizes);

  const double digit = 2 * DBL_EPSILON * std::sqrt(static_cast<double>(c.n_columns())) * magnitude;
  allowances.resize(c.n_rows());
  double squares = 0, nodal_squares = 0, unexcused_squares = 0;
  for (std::size_t i = 0; i < c.n_rows(); ++i) {
    allowances[i] = target.nodal * magnitude * system.masses[i] + digit * sizes[i];
    double sum = 0;
    const double *row = residual.row(i), inverse = 1 / allowances[i];
#pragma omp simd reduction(+ : sum)
    for (std::size_t j = 0; j < c.n_columns(); ++j)
      sum += std::pow(inverse * row[j], 2);
    squares = std::max(squares, sum);
    unexcused_squares = std::max(unexcused_squares,
                                 sum * std::pow(allowances[i] / (system.masses[i] * magnitude), 2));
    nodal_squares =
        std::max(nodal_squares, sum * std::pow(allowances[i] / (sizes[i] * magnitude), 2));
  }
  const double worst_row = comm.max(std::sqrt(squares));

  const double norm = comm.norm(residual.values()), rounding = digit * comm.norm(sizes);
  // Where only the nodes count, the loads may be next to nothing so far beside what u will come to.
  const double scale =
      std::max(norm_of_loads(),
               (std::isinf(target.desired) ? magnitude : least_scale) * comm.norm(system.masses));
  Verdict verdict{norm / scale,
                  rounding / scale,
                  comm.max(std::sqrt(nodal_squares)),
                  target.nodal * worst_row,
                  HUGE_VAL,
                  magnitude,
                  comm.max(std::sqrt(unexcused_squares)) > 2 * target.nodal};
  if (galerkins[0].kernel().carries_waves() || nonlinear)
    verdict.nodal_error = std::max(verdict.nodal_error, unweakened_share * verdict.error_bound);
  const double goal = std::min(
      target.required, std::max(target.desired, std::min(verdict.rounding, worst_rounding)));
  if (std::isfinite(norm))
    verdict.excess = std::max(worst_row, verdict.residual / goal);
  return verdict;
}

double SlabEquation::residual_at_end() const
{
  return system.largest_over_mass(product(residual, legendre(residual.n_columns(), 1.)));
}

} // namespace heatwave
