#include "algebra/scalar_multigrid.h"

#include "algebra/scalar_solvers.h"

namespace heatwave {
namespace {

/// The matrix in single precision errs by about this share of its diagonal.
constexpr double single_rounding = 2e-7;
/// It is used if a solve with it gains at least this factor.
constexpr double least_gain = 1e-3;

Values quotients(Values x, const Values &y)
{
  std::transform(x.begin(), x.end(), y.begin(), x.begin(), std::divides<>());
  return x;
}

} // namespace

ScalarMultigrid::ScalarMultigrid(const Hierarchy &hierarchy, double shift)
    : pencil(hierarchy.levels[0].pencil), shift{Matrix(Values{shift})},
      masses(pencil.diagonal(pencil.mass)),
      least_reduction(single_rounding * (1 + shift * hierarchy.levels[0].stiffness_ratios[0])),
      coarsest(make_factor(hierarchy.levels.back().pencil, hierarchy.dimension, {shift}))
{
  for (std::size_t l = 0; l < hierarchy.prolongators.size(); ++l)
    levels.emplace_back(hierarchy.levels[l].pencil, shift, *hierarchy.prolongators[l]);
}

void ScalarMultigrid::cycle(std::size_t level, Values &x) const
{
  if (level == levels.size())
    return coarsest->solve(x);
  Values swept = x;
  levels[level].sweep_forward(swept);
  between_sweeps(level, swept, x);
  levels[level].sweep_back(x);
}

void ScalarMultigrid::between_sweeps(std::size_t level, const Values &x, Values &y) const
{
  Values coarse = levels[level].to_coarse(x);
  cycle(level + 1, coarse);
  std::fill(y.begin(), y.end(), 0.);
  levels[level].add_from_coarse(std::move(coarse), y);
  levels[level].add_rest(1, x, y);
}

// Eisenstat's form: the iteration is on S^-1 A S^-T. That times z is t + S^-1 (z - G t) with
// t = S^-T z, so the two sweeps also give the product. The residual is S^-1 r, and its size is
// judged as if S were its diagonal.
void ScalarMultigrid::solve_in_single_precision(Values &x, double reduction)
{
  const GaussSeidel &finest = levels[0];
  const Communicator &comm = pencil.communicator();
  const Values weights = quotients(masses, finest.pivots());
  const double true_size = comm.max(max_abs(quotients(x, masses)));
  finest.sweep_forward(x);
  const double size = comm.max(max_abs(quotients(x, weights)));
  Values t;
  const auto search = [&](const Values &r, Values &z, Values &y) {
    ++n_iterations;
    between_sweeps(0, r, z);
    finest.sweep_back(t = z);
    finest.add_rest(-1, t, y = z);
    finest.sweep_forward(y);
    add(y, 1, t);
  };
  solve_by_cg(comm, search, weights, size > true_size ? reduction * true_size / size : reduction,
              x);
  finest.sweep_back(x);
}

void ScalarMultigrid::solve_in_double_precision(Values &x, double reduction)
{
  const auto search = [&](const Values &r, Values &z, Values &y) {
    ++n_iterations;
    precondition(z = r);
    pencil.apply_coupled(shift, z.data(), y.data());
  };
  solve_by_cg(pencil.communicator(), search, masses, reduction, x);
}

// Further solves for the true residual make up for single precision.
void ScalarMultigrid::solve(Values &x, double reduction)
{
  if (levels.empty() || least_reduction > least_gain)
    return solve_in_double_precision(x, reduction);
  if (reduction >= least_reduction)
    return solve_in_single_precision(x, reduction);
  const auto largest = [&](const Values &r) {
    return pencil.communicator().max(max_abs(quotients(r, masses)));
  };
  Values rest = x, image(x.size());
  const double goal = reduction * largest(rest);
  solve_in_single_precision(x, least_reduction);
  pencil.apply_coupled(shift, x.data(), image.data());
  add(rest, -1, image);
  const double left = largest(rest);
  if (left <= goal)
    return;
  solve(rest, goal / left);
  add(x, 1, rest);
}

} // namespace heatwave
