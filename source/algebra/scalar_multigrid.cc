#include "algebra/scalar_multigrid.h"

#include "algebra/scalar_solvers.h"

namespace heatwave {

ScalarMultigrid::ScalarMultigrid(const Hierarchy &hierarchy, double shift)
    : hierarchy(hierarchy),
      coarsest(make_factor(hierarchy.levels.back().pencil, hierarchy.dimension, shift))
{
  const Pencil &finest = hierarchy.levels[0].pencil;
  reserve_large(entries, finest.mass.size());
  entries = finest.mass;
  add(entries, shift, finest.stiffness[0]);
  masses = finest.diagonal(finest.mass);
  for (const Hierarchy::Level &level : hierarchy.levels) {
    const Values zeros(level.pencil.n_rows());
    levels.push_back({{level.pencil, shift}, zeros, zeros, zeros});
  }
}

void ScalarMultigrid::cycle(std::size_t index)
{
  auto &[smoother, b, x, residual] = levels[index];
  if (index + 1 == levels.size()) {
    x = b;
    return coarsest->solve(x);
  }
  smoother.forward(b, x, residual);
  hierarchy.prolongators[index]->apply_transpose(residual.data(), 1, levels[index + 1].b.data());
  cycle(index + 1);
  hierarchy.prolongators[index]->apply(levels[index + 1].x.data(), 1, residual.data());
  add(x, 1, residual);
  smoother.backward(b, x);
}

void ScalarMultigrid::solve(Values &x, double reduction)
{
  Level &finest = levels[0];
  const Pattern &pattern = hierarchy.levels[0].pencil;

  solve_by_cg(
      pattern.communicator(),
      [&](const Values &v, Values &y) { pattern.apply_entries(entries, v, y); },
      [&](const Values &residual, Values &correction) {
        finest.b = residual;
        cycle(0);
        correction.swap(finest.x);
      },
      masses, reduction, x);
}

} // namespace heatwave
