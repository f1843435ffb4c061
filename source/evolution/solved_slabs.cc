#include "evolution/solved_slabs.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>

namespace heatwave {

void SolvedSlabs::append(SolvedSlabs next)
{
  if (next.ends.front() == 0) {
    *this = std::move(next);
    return;
  }
  ends.insert(ends.end(), next.ends.begin() + 1, next.ends.end());
  std::move(next.slabs.begin(), next.slabs.end(), std::back_inserter(slabs));
  std::move(next.fluxes.begin(), next.fluxes.end(), std::back_inserter(fluxes));
}

void SolvedSlabs::require_time(double t) const
{
  const double first = ends.front(), last = ends.back();
  // A caller's own sum of steps may stray further than the time resolution.
  constexpr double slack = 1e-12;
  if (!(t >= first * (1 - slack) && t <= last * (1 + slack)))
    throw InputError(
        fmt::format("The time {} is not between {} and the end time, {}.", t, first, last));
}

Values SolvedSlabs::nodal_values(const Forcing &forcing, double t) const
{
  require_time(t);
  return t == 0 ? forcing.initial_value() : forcing.with_lift(value_at(slabs, t), t);
}

Report solve_slabs(const CoupledSpace &space, const Forcing &forcing, const TimeProblem &problem,
                   const std::function<void(SolvedSlabs)> &receive)
{
  TimeIntegrator integrator(space, forcing, problem);
  do
    while (!integrator.is_done()) {
      const Piece &slab = integrator.step();
      receive({{slab.interval.begin, slab.interval.end},
               {slab},
               {integrator.fluxes()},
               integrator.report()});
    }
  while (integrator.start_over());
  integrator.require_tolerance();
  return integrator.report();
}

Log log_of(const Log::Sink &sink, const Communicator &comm)
{
  int has_mpi = 0;
  MPI_Initialized(&has_mpi);
  if (has_mpi == 0)
    throw Error(
        "MPI is not initialised. Begin main() with a dealii::Utilities::MPI::MPI_InitFinalize.");
  Log log;
  if (sink) {
    log.note = sink;
    log.warn = [sink](const std::string &line) { sink("Warning: " + line); };
  } else if (comm.rank() == 0)
    log.warn = [](const std::string &line) { fmt::print(stderr, "heatwave: warning: {}\n", line); };
  return log;
}

} // namespace heatwave
