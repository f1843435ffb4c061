#include "coupled/workshop.h"

#include "base/memory.h"
#include "coupled/scalar_solvers.h"

namespace heatwave {

Workshop::Workshop(const SpatialSystem &system, DirectFactory make_direct, Log log)
    : system(system), make_direct(std::move(make_direct)), log(std::move(log)),
      factor_cost(system.pencil, system.dimension), memory(usable_memory(system.communicator())),
      stiffness_ratio(system.pencil.stiffness_ratio())
{
}

const Hierarchy &Workshop::hierarchy()
{
  if (!levels)
    levels.emplace(system);
  return *levels;
}

bool Workshop::factorises() const
{
  // Forty solves by multigrid take as long as this many dense flops for each matrix entry.
  constexpr double break_even = 1e5;
  return 12 * factor_cost.entries < 0.3 * memory &&
         factor_cost.flops < break_even * factor_cost.matrix_entries;
}

void Workshop::solve_shifted(double shift, Values &x)
{
  if (shift != kept_shift) {
    forget_shift();
    if (factorises())
      cholesky.emplace(system.pencil, shift, system.dimension);
    else
      multigrid.emplace(hierarchy(), SchurForm(Matrix(Values{shift})));
    kept_shift = shift;
  }
  if (cholesky)
    cholesky->solve(x);
  else
    solve_by_cg(system.pencil, shift, *multigrid, x);
}

void Workshop::note_once(const std::string &line)
{
  if (noted.insert(line).second)
    log.note(line);
}

double Workshop::nearest_shift(double wanted) const
{
  return kept_shift > wanted / 5 && kept_shift < wanted * 5 ? kept_shift : wanted;
}

void Workshop::forget_shift()
{
  cholesky.reset();
  multigrid.reset();
  kept_shift = 0;
}

} // namespace heatwave
