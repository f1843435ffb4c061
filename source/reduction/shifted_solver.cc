#include "reduction/shifted_solver.h"

#include <cmath>
#include <utility>

namespace heatwave {

void ShiftedSolver::solve(double shift, Values &x, double accuracy)
{
  if (shift != kept_shift || (!factor && factorises())) {
    kept_shift = 0;
    multigrid.reset();
    if (factor)
      factor->factorise({shift});
    else if (factorises())
      factor = make_factor(system.pencil, system.costs->dimension, {shift});
    else
      multigrid.emplace(system.hierarchy(), shift);
    kept_shift = shift;
  }
  if (factor)
    return factor->solve(x);
  // That is on the benchmark's cube. Long thin cells and contrasts take many times as many.
  constexpr double usual_per_digit = 1.5;
  multigrid->solve(x, accuracy);
  surplus += std::max(0., std::exchange(multigrid->n_iterations, 0) +
                              usual_per_digit * std::log10(accuracy));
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
