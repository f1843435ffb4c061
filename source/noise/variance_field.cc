#include "noise/variance_field.h"

#include "noise/resolvent.h"

#include <algorithm>
#include <numeric>

namespace heatwave {
namespace {

/// Every rank's rows of M or K as one dense matrix.
Matrix dense(const Pencil &pencil, const Values &values)
{
  const auto n = static_cast<std::size_t>(pencil.halo.n_global());
  Matrix matrix(n, n);
  for (std::size_t i = 0; i < pencil.n_rows(); ++i)
    for (std::size_t k = pencil.starts[i]; k < pencil.starts[i + 1]; ++k)
      matrix(pencil.halo.to_global(i), pencil.halo.to_global(pencil.columns[k])) = values[k];
  pencil.communicator().sum(matrix.data(), matrix.size());
  return matrix;
}

/// Each mode alone, from the value 1.
ModalSystem unit_modes(Values eigenvalues, double end_time)
{
  const std::size_t count = eigenvalues.size();
  return {
      std::move(eigenvalues), {{Matrix(Values(count, 1)), {}, Signal::linear(1, 0, end_time)}}, {}};
}

/// Slabs that resolve a spread of the eigenvalues, from the smallest to the largest.
Plan plan_for(const Values &eigenvalues, Planner &planner, double end_time)
{
  Values spread{eigenvalues.back()};
  for (std::size_t k = 0; k < eigenvalues.size(); k += 1 + k / 4)
    spread.push_back(eigenvalues[k]);
  ModalSystem system = unit_modes(spread, end_time);
  system.samples.reinit(spread.size(), spread.size());
  for (std::size_t k = 0; k < spread.size(); ++k)
    system.samples(k, k) = 1;
  return planner.plan(system);
}

} // namespace

// With modes psi_a that evolve as y_a(t), the variance at a node is the sum over a and b of
// psi_a psi_b Q_ab times the integral of y_a y_b, where Q is the noise's covariance in the modes.
Matrix variance_from_all_modes(const StochasticProblem &problem)
{
  const Pencil &pencil = problem.space.system.pencil;
  const Communicator &comm = problem.communicator();
  problem.time.log.progress("eigenmodes for the variance field");
  Eigenpairs pairs =
      symmetric_eigenpairs(dense(pencil, pencil.stiffness[0]), dense(pencil, pencil.mass));
  Values all_vectors = pairs.vectors.values(); // The ranks must agree on signs and rotations.
  comm.broadcast(all_vectors);
  const std::size_t n_modes = pairs.values.size();
  Matrix modes(pencil.n_rows(), n_modes);
  for (std::size_t i = 0; i < pencil.n_rows(); ++i)
    for (std::size_t a = 0; a < n_modes && !problem.space.system.rows.is_fixed[i]; ++a)
      modes(i, a) = all_vectors[a * n_modes + pencil.halo.to_global(i)];
  const Matrix shares = problem.process.transpose(modes);
  Matrix covariance = product(transpose(shares), shares);
  comm.sum(covariance.data(), covariance.size());
  problem.apply_constraints(modes);

  const TimeProblem time = resolvent_problem(problem);
  PlanRequest request = plan_request(time, {time.time.tolerance});
  request.known_values = {0, 1}; // The variance is held against the modes' size.
  Planner planner(time.galerkins(), std::move(request));
  const Plan plan = plan_for(pairs.values, planner, time.end_time);
  if (comm.any(plan.error > time.time.tolerance))
    throw ConvergenceError("Time/Tolerance: it is out of reach for the variance field. Raise it or "
                           "Time/Maximum slabs, or set Output/Field format = none.");
  const ModalSystem system = unit_modes(pairs.values, time.end_time);
  ModalSolution march(planner.galerkins(plan.n), system, time.end_time);

  const Values &times = problem.times();
  Matrix variance(times.size(), pencil.n_rows()), so_far(n_modes, n_modes);
  const auto integrate = [](const Piece &piece, Matrix &sum) {
    add_product(sum, piece.coefficients, transpose(piece.coefficients), piece.interval.length());
  };
  for (std::size_t k = 0; k < plan.n_slabs(); ++k) {
    const Piece slab = march.solve(plan.slab(k));
    march.accept(slab);
    for (auto [j, last] = indices_in(times, slab.interval); j < last; ++j) {
      Matrix weights = so_far;
      integrate(slab.projected({slab.interval.begin, times[j]}, plan.n), weights);
      std::transform(weights.data(), weights.data() + weights.size(), covariance.data(),
                     weights.data(), std::multiplies<>());
      const Matrix weighted = product(modes, weights);
      for (std::size_t i = 0; i < pencil.n_rows(); ++i)
        variance(j, i) =
            std::inner_product(modes.row(i), modes.row(i) + n_modes, weighted.row(i), 0.);
    }
    integrate(slab, so_far);
  }
  return variance;
}

} // namespace heatwave
