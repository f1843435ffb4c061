#include "noise/load_route.h"

#include <cmath>

namespace heatwave {
namespace {

/// Cubics resolve more in a step than a linear W holds.
constexpr unsigned int basis_size = 4;

TimeProblem one_slab_per_step(const StochasticProblem &problem)
{
  TimeProblem time{problem.time.kernel, problem.time.end_time, {}, {}, problem.time.solver};
  time.time.basis_size = basis_size;
  time.time.slabs = problem.settings.steps;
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
    : problem(problem), time(one_slab_per_step(problem)),
      galerkin(*time.kernel, time.formulation(), basis_size),
      plan{basis_size, graded_slab_ends(time.end_time, time.time.slabs, 0)}
{
}

void LoadRoute::march(const std::function<Values(unsigned int)> &increment,
                      const std::function<void(const Piece &)> &use) const
{
  Values level(problem.n_rows());
  const Forcing nothing(level, time.end_time);
  March slabs(problem.workshop, nothing, time, galerkin, plan, nullptr);
  Matrix load(level.size(), basis_size);
  for (unsigned int step = 0; step < plan.n_slabs(); ++step) {
    const Values rise = increment(step);
    for (std::size_t i = 0; i < level.size(); ++i) {
      load(i, 0) = level[i] + rise[i] / 2;
      load(i, 1) = rise[i] / std::sqrt(12.);
      level[i] += rise[i];
    }
    use(slabs.step(&load));
  }
}

void LoadRoute::sample(std::uint32_t index,
                       const std::function<void(std::size_t, const Values &)> &use) const
{
  const Increments random(problem.settings, time.end_time);
  const Values &times = problem.times();
  march(
      [&](unsigned int step) {
        return problem.process.load(random.draw(problem.process.keys, step, index, 1)).values();
      },
      [&](const Piece &slab) {
        for (auto [j, last] = indices_in(times, with_margin(slab.interval, time.end_time));
             j < last; ++j)
          use(j, slab(times[j]));
      });
}

ResponseTable LoadRoute::responses(const NoiseGrid &grid) const
{
  const std::size_t n_keys = problem.process.keys.size();
  ResponseTable table(grid.lags.size(), Matrix(problem.probes.size(), n_keys));
  for (std::size_t p = 0; p < problem.probes.size(); ++p) {
    const Values point_load = problem.point_load(p);
    march([&](unsigned int step) { return step == 0 ? point_load : Values(point_load.size()); },
          [&](const Piece &slab) {
            for (auto [lag, last] =
                     indices_in(grid.lags, with_margin(slab.interval, time.end_time));
                 lag < last; ++lag)
              std::copy_n(problem.process.transpose(Matrix(slab(grid.lags[lag]))).data(), n_keys,
                          table[lag].row(p));
          });
  }
  return table;
}

} // namespace heatwave
