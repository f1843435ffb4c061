#include <heatwave/evolution/matrices.h>

#include "coupled/fe_system.h"
#include "coupled/preconditioners.h"
#include "evolution/solved_slabs.h"
#include "matrices/checks.h"
#include "matrices/matrix_system.h"

namespace heatwave {
namespace {

/// What the solutions of one solve share.
struct Shared {
  Shared(const MatrixProblem &problem, TimeProblem times)
      : owned(problem.mass.owned), matrices(problem, std::move(times)),
        coupled(coupled_space(matrices.system)), forcing(matrices.system, matrices.time)
  {
  }

  const dealii::IndexSet owned;
  const MatrixSystem matrices;
  const CoupledSpace coupled;
  const Forcing forcing;
};

std::shared_ptr<const Shared> prepare(const MatrixProblem &problem, const MatrixSettings &settings)
{
  TimeProblem times{{},
                    1,
                    problem.end_time,
                    settings.output_times,
                    settings.time,
                    settings.solver,
                    log_of(settings.log, problem.mass.communicator)};
  times.validate_times();
  std::sort(times.output_times.begin(), times.output_times.end());
  check_matrix_problem(problem);
  auto shared = std::make_shared<Shared>(problem, std::move(times));
  require_slab_memory(shared->matrices.system, settings.solver,
                      std::max(settings.time.basis_size, 4U));
  return shared;
}

} // namespace

struct MatrixSolution::State : SolvedSlabs {
  std::shared_ptr<const Shared> shared;
};

MatrixSolution solve(const MatrixProblem &problem, const MatrixSettings &settings)
{
  const auto whole = std::make_shared<MatrixSolution::State>();
  const Shared &shared = *(whole->shared = prepare(problem, settings));
  whole->report = solve_slabs(shared.coupled, shared.forcing, shared.matrices.time,
                              [&](SolvedSlabs slab) { whole->append(std::move(slab)); });
  return MatrixSolution(whole);
}

Report solve_by_slabs(const MatrixProblem &problem, const MatrixSettings &settings,
                      const MatrixSolution::Receiver &receive)
{
  using State = MatrixSolution::State;
  if (!receive)
    throw InputError("solve_by_slabs: the receiver is empty. Give a function.");
  const auto shared = prepare(problem, settings);
  return solve_slabs(
      shared->coupled, shared->forcing, shared->matrices.time, [&](SolvedSlabs slab) {
        receive(MatrixSolution(std::make_shared<State>(State{std::move(slab), shared})));
      });
}

// C reads the free rows alone, so the lift is added once more.
VectorEntries MatrixSolution::entries(double t) const
{
  const Shared &shared = *state->shared;
  VectorEntries result;
  result.owned = shared.owned;
  result.values = shared.forcing.with_lift(
      shared.matrices.constraints.expand(state->nodal_values(shared.forcing, t)), t);
  return result;
}

MPI_Comm MatrixSolution::communicator() const
{
  return state->shared->matrices.numbering.comm.get();
}

const std::vector<double> &MatrixSolution::slab_ends() const
{
  return state->ends;
}

const Report &MatrixSolution::report() const
{
  return state->report;
}

} // namespace heatwave
