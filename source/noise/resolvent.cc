#include "noise/resolvent.h"

#include <fmt/core.h>

#include <cmath>
#include <numeric>

namespace heatwave {
namespace {

const unsigned int largest_n = CostModel::largest_basis_size(false);

/// Solves from the initial value with this load. Calls `begin` whenever it starts from t = 0.
void follow_resolvent(const CoupledSpace &space, const TimeProblem &time, const Values &load,
                      const std::function<void()> &begin,
                      const std::function<void(const Piece &)> &use)
{
  const Forcing forcing(space.system, load, time.end_time);
  TimeIntegrator integrator(space, forcing, time);
  do {
    begin();
    while (!integrator.is_done())
      use(integrator.step());
  } while (integrator.start_over());
  integrator.require_tolerance();
}

/// Adds a slab's terms of sum (15) for one mode to the path at each output time.
void add_to_path(const NoiseGrid &grid, const Values &increments, const Piece &slab, Matrix &path)
{
  const auto [first, last] = indices_in(grid.lags, slab.interval);
  const std::size_t n = slab.coefficients.n_columns();
  Matrix weights(grid.terms.size(), n);
  for (std::size_t j = 0; j < grid.terms.size(); ++j)
    for (std::size_t i = 0; i < grid.terms[j].size(); ++i)
      if (const auto [lag, share] = grid.terms[j][i]; lag >= first && lag < last) {
        const Values basis = legendre(n, slab.interval.fraction(grid.lags[lag]));
        for (std::size_t c = 0; c < n; ++c)
          weights(j, c) += share * increments[i] * basis[c];
      }
  add_product(path, weights, transpose(slab.coefficients));
}

} // namespace

TimeProblem resolvent_problem(const StochasticProblem &problem)
{
  const TimeProblem &time = problem.time;
  TimeProblem result = time.for_responses();
  result.spaces = problem.spaces;
  if (result.solver.initial_guess == SolverSettings::InitialGuess::projection)
    result.solver.initial_guess = SolverSettings::InitialGuess::automatic;
  result.time.tolerance = time.time.tolerance;
  result.time.maximum_slabs = time.time.maximum_slabs;
  // The variance builds up while the modes live, which for the fastest is a very short time.
  const Values &times = problem.times();
  const auto first = std::upper_bound(times.begin(), times.end(), 0.);
  double earliest = 1e-6 * (first == times.end() ? time.end_time : *first);
  for (std::size_t j = 0; j < time.n_terms; ++j)
    while (earliest > 1e-16 * time.end_time &&
           time.kernels[j].integral(100 * earliest) *
                   problem.space.system.costs->stiffness_ratios[j] >
               1)
      earliest /= 4;
  result.earliest_check = earliest;
  result.galerkins();
  return result;
}

SquareIntegrals::SquareIntegrals(const Values &times, std::size_t n_components)
    : integrals(times.size(), n_components), times(&times), so_far(n_components)
{
}

void SquareIntegrals::add(const Piece &piece)
{
  const std::size_t n = piece.coefficients.n_columns();
  const auto integrate = [&](const Piece &part, double *result) {
    for (std::size_t i = 0; i < so_far.size(); ++i) {
      const double *row = part.coefficients.row(i);
      result[i] = so_far[i] + part.interval.length() * std::inner_product(row, row + n, row, 0.);
    }
  };
  const auto [first, last] = indices_in(*times, piece.interval);
  for (std::size_t j = first; j < last; ++j)
    integrate(piece.projected({piece.interval.begin, (*times)[j]}, n), integrals.row(j));
  integrate(piece, so_far.data());
}

ModeResponses respond_to_modes(const StochasticProblem &problem, const NoiseGrid *grid,
                               bool with_variance_field, bool with_path)
{
  const Process &process = problem.process;
  const Values &times = problem.times();
  const std::size_t n_probes = problem.probes.size(),
                    n_field = with_variance_field ? problem.n_rows() : 0;
  ModeResponses all{
      Matrix(times.size(), n_probes), Matrix(times.size(), n_field),
      Matrix(times.size(), with_path ? problem.n_rows() : 0),
      ResponseTable(grid ? grid->lags.size() : 0, Matrix(n_probes, process.keys.size()))};
  const Increments random(problem.settings, problem.time.end_time);
  const TimeProblem time = resolvent_problem(problem);

  for (std::size_t k = 0; k < process.n_modes; ++k) {
    problem.time.log.progress(fmt::format("resolvent of mode {} of {}", k + 1, process.n_modes));
    Matrix unit(process.keys.size(), 1), path;
    if (unit.n_rows() > 0)
      unit(k, 0) = 1;
    Values increments;
    for (unsigned int step = 0; step < problem.settings.steps && with_path; ++step)
      increments.push_back(random.draw({k}, step, 0, 1)(0, 0));
    std::optional<SquareIntegrals> at_probes, at_nodes;
    const auto begin = [&] {
      at_probes.emplace(times, n_probes);
      at_nodes.emplace(times, n_field);
      path.reinit(all.path.n_rows(), all.path.n_columns());
    };
    follow_resolvent(
        problem.space, time, process.load(unit).values(), begin, [&](const Piece &slab) {
          const Piece probed{slab.interval, problem.at_probes(slab.coefficients)};
          at_probes->add(probed);
          if (grid && unit.n_rows() > 0)
            for (auto [lag, last] = indices_in(grid->lags, slab.interval); lag < last; ++lag)
              all.table[lag].set_column(k, probed(grid->lags[lag]));
          if (grid && with_path)
            add_to_path(*grid, increments, slab, path);
          if (with_variance_field) {
            Piece complete = slab;
            problem.apply_constraints(complete.coefficients);
            at_nodes->add(complete);
          }
        });
    all.variance.add(1, at_probes->integrals);
    all.variance_field.add(1, at_nodes->integrals);
    all.path.add(1, path);
  }
  return all;
}

Matrix variance_by_duality(const StochasticProblem &problem)
{
  const Values &times = problem.times();
  Matrix variance(times.size(), problem.probes.size());
  const TimeProblem time = resolvent_problem(problem);
  for (std::size_t p = 0; p < problem.probes.size(); ++p) {
    problem.time.log.progress(
        fmt::format("variance at probe {} of {}", p + 1, problem.probes.size()));
    std::optional<SquareIntegrals> squares;
    const auto begin = [&] { squares.emplace(times, largest_n); };
    follow_resolvent(problem.adjoint(), time, problem.point_load(p), begin, [&](const Piece &slab) {
      // The sum of squares over all processes depends only on the Gram matrix, so a small root of
      // that matrix can stand for them.
      const Matrix shares = problem.process.transpose(slab.coefficients);
      Matrix gram = product(transpose(shares), shares);
      problem.communicator().sum(gram.data(), gram.size());
      const Eigenpairs pairs = symmetric_eigenpairs(gram);
      Matrix root(largest_n, gram.n_columns());
      for (std::size_t i = 0; i < gram.n_rows(); ++i)
        for (std::size_t j = 0; j < gram.n_columns(); ++j)
          root(i, j) = std::sqrt(std::abs(pairs.values[i])) * pairs.vectors(i, j);
      squares->add({slab.interval, root});
    });
    variance.set_column(p, product(squares->integrals, Values(largest_n, 1)));
  }
  return variance;
}

} // namespace heatwave
