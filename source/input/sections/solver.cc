#include "input/sections/sections.h"

namespace heatwave {

void read_solver(Entries &entries, Parameters &parameters)
{
  using S = SolverSettings;
  S &solver = parameters.solver;
  entries.section("Solver", true);
  solver.method = entries.choice<S::Method>(
      "Method", "gmres|bicgstab|direct",
      "Trilinos GMRES or BiCGSTAB, or a factorisation of the assembled system, which suits small "
      "problems only.");
  solver.operator_form = entries.choice<S::Operator>(
      "Operator", "auto|assembled",
      "assembled iterates with the matrix on the FESystem. auto applies the same operator "
      "without storing its n^2 blocks, which is far faster.");
  solver.preconditioner = entries.choice<S::Preconditioner>(
      "Preconditioner", "auto|gamma|schur|multigrid|none|shifted",
      "gamma is Rozmej and Karczewska's block at each node; schur is exact, by sparse complex "
      "factorisations; shifted needs one real factorisation for many slabs; multigrid scales to "
      "any mesh. auto estimates the fastest for each slab.");
  solver.initial_guess = entries.choice<S::InitialGuess>(
      "Initial guess", "auto|zero|projection",
      "projection starts from the solution on a small Krylov space, which often leaves nothing to "
      "iterate.");
  solver.tolerance = entries.number_or(
      "auto", "Tolerance", 1e-300, 0.5,
      "The relative true residual. auto is 1e-10, or up to 1e-4 where rounding allows no less. "
      "Either is tightened where Time/Tolerance needs it.");
  solver.maximum_iterations =
      entries.integer("Maximum iterations", "10000", 1, 1e9, "On each slab.");
  entries.without_effect(solver.method == S::Method::direct, {"Preconditioner"},
                         "Method is direct");
}

} // namespace heatwave
