#pragma once

#include "adaptivity/meshed_problem.h"
#include "output/summary.h"
#include "study/front_end.h"

namespace heatwave {

/// Collective. Makes the mesh, and solves or runs the convergence study. A time tolerance out of
/// reach is told by `summary`, which is also filled in as far as is known if this throws.
void solve_parameters(const FrontEnd &front, const Parameters &parameters, Summary &summary);

/// Collective. How many ranks each of so many solves like this one should have.
int ranks_per_solve(const Communicator &comm, const Parameters &parameters, std::size_t n_solves);

/// The slabs of a solve, and the times from 0 to the end between which its data are smooth.
struct TrialSlabs {
  Plan plan;
  Values breaks;
};

/// A solve that leaves no files.
struct Trial {
  std::vector<Values> readings; ///< At each output time: see Parameters::Output::first_reading().
  TrialSlabs slabs;
  double time_error = 0;
  std::string shortfall;
};

/// Collective. With `nearby`, the solve takes those slabs if it can.
Trial solve_trial(const FrontEnd &front, const Parameters &parameters, const TrialSlabs *nearby);

/// Collective. Calls `use` with the parameters' problem on their mesh.
void with_meshed_problem(const FrontEnd &front, const Parameters &parameters,
                         const std::function<void(const MeshedProblem::Pointer &)> &use);

/// Throws InputError for whatever is wrong with the parameters before a mesh is made.
void check_without_mesh(const Parameters &parameters);

} // namespace heatwave
