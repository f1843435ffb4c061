#include "noise/load_route.h"

#include <cmath>

namespace heatwave {
namespace {

/// Cubics resolve more in a step than a linear W holds.
constexpr unsigned int basis_size = 4;

TimeProblem one_slab_per_step(const StochasticProblem &problem)
{
  TimeProblem time = problem.time.for_responses();
  time.solver.initial_guess = SolverSettings::InitialGuess::zero;
  time.time.basis_size = basis_size;
  time.time.slabs = problem.settings.steps;
  time.galerkins();
  return time;
}

/// The solution jumps a little between slabs, so a time on the grid must not be rounded across one.
Interval with_margin(Interval slab, double end_time)
{
  const double margin = 2e-12 * end_time;
  return {slab.begin + margin, slab.end + margin};
}

} // namespace

LoadRoute::LoadRoute(const StochasticProblem &problem)
    : problem(problem), time(one_slab_per_step(problem))
{
  if (!problem.is_linear())
    march_to_outputs([&](unsigned int) { return Values(problem.n_rows()); },
                     [&](std::size_t, Values u) { without_noise.push_back(std::move(u)); });
}

void LoadRoute::march(const CoupledSpace &space,
                      const std::function<Values(unsigned int)> &increment,
                      const std::function<void(const Piece &)> &use) const
{
  const double step_length = time.end_time / time.time.slabs;
  unsigned int step = 0;
  Values level(problem.n_rows()), rise = increment(0);
  TimeProblem with_noise = time;
  with_noise.extra_load = [&](Interval slab, Matrix &b) {
    while (slab.at(0.5) > (step + 1) * step_length) {
      add(level, 1, rise);
      rise = increment(++step);
    }
    const double middle = slab.at(0.5) / step_length - step,
                 slope = slab.length() / step_length / std::sqrt(12.);
    for (std::size_t i = 0; i < level.size(); ++i) {
      b(i, 0) += level[i] + middle * rise[i];
      b(i, 1) += slope * rise[i];
    }
  };
  const Forcing nothing(space.system, {}, time.end_time);
  for (TimeIntegrator integrator(space, problem.is_linear() ? nothing : problem.forcing,
                                 std::move(with_noise));
       !integrator.is_done();)
    use(integrator.step());
}

void LoadRoute::march_to_outputs(const std::function<Values(unsigned int)> &increment,
                                 const std::function<void(std::size_t, Values)> &use) const
{
  const Values &times = problem.times();
  march(problem.space, increment, [&](const Piece &slab) {
    for (auto [j, last] = indices_in(times, with_margin(slab.interval, time.end_time)); j < last;
         ++j)
      use(j, slab(times[j]));
  });
}

void LoadRoute::sample(std::uint32_t index,
                       const std::function<void(std::size_t, const Values &)> &use) const
{
  const Increments random(problem.settings, time.end_time);
  std::size_t n_seen = 0;
  march_to_outputs(
      [&](unsigned int step) {
        return problem.process.load(random.draw(problem.process.keys, step, index, 1)).values();
      },
      [&](std::size_t j, Values u) {
        if (!problem.is_linear())
          add(u, -1, without_noise[n_seen++]);
        use(j, u);
      });
}

ResponseTable LoadRoute::responses(const NoiseGrid &grid) const
{
  const std::size_t n_keys = problem.process.keys.size();
  ResponseTable table(grid.lags.size(), Matrix(problem.probes.size(), n_keys));
  for (std::size_t p = 0; p < problem.probes.size(); ++p) {
    const Values point_load = problem.point_load(p);
    march(
        problem.adjoint(),
        [&](unsigned int step) { return step == 0 ? point_load : Values(point_load.size()); },
        [&](const Piece &slab) {
          for (auto [lag, last] = indices_in(grid.lags, with_margin(slab.interval, time.end_time));
               lag < last; ++lag)
            std::copy_n(problem.process.transpose(Matrix(slab(grid.lags[lag]))).data(), n_keys,
                        table[lag].row(p));
        });
  }
  return table;
}

} // namespace heatwave
