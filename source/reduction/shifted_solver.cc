#include "reduction/shifted_solver.h"

namespace heatwave {

void ShiftedSolver::solve(double shift, Values &x, double accuracy)
{
  if (shift != kept_shift) {
    kept_shift = 0;
    if (factor)
      factor->factorise({shift});
    else if (system.costs->prefers_cholesky())
      factor = make_factor(system.pencil, system.costs->dimension, shift);
    else
      multigrid.emplace(system.hierarchy(), shift);
    kept_shift = shift;
  }
  if (factor)
    factor->solve(x);
  else
    multigrid->solve(x, accuracy);
}

double ShiftedSolver::nearest_shift(double wanted) const
{
  // With a shift that is off by this factor, a Krylov space needs about twice the vectors. That
  // costs as much as a new factorisation and a new space, on the benchmark's pulse with 20 alphas.
  constexpr double widest_ratio = 15;
  return kept_shift > wanted / widest_ratio && kept_shift < wanted * widest_ratio ? kept_shift
                                                                                  : wanted;
}

void ShiftedSolver::clear()
{
  factor.reset();
  multigrid.reset();
  kept_shift = 0;
}

} // namespace heatwave
