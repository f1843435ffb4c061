#include "algebra/scalar_multigrid.h"

#include "algebra/factor.h"
#include "algebra/gauss_seidel.h"
#include "algebra/scalar_solvers.h"

namespace heatwave {
namespace {

/// The exact inverse of M + shift K.
class ExactSolve : public Preconditioner {
public:
  ExactSolve(const Pencil &pencil, int dimension, double shift)
      : n_rows(pencil.n_rows()), factor(make_factor(pencil, dimension, shift))
  {
  }

  void apply(const double *residual, double *correction) const override
  {
    Values x(residual, residual + n_rows);
    factor->solve(x);
    std::copy(x.begin(), x.end(), correction);
  }

private:
  std::size_t n_rows;
  std::unique_ptr<RealFactor> factor;
};

Values shifted_entries(const Pencil &pencil, double shift)
{
  Values entries;
  reserve_large(entries, pencil.mass.size());
  entries = pencil.mass;
  add(entries, shift, pencil.stiffness[0]);
  return entries;
}

VCycle make_cycle(const Hierarchy &hierarchy, double shift)
{
  std::vector<std::unique_ptr<Smoother>> smoothers;
  for (std::size_t l = 0; l + 1 < hierarchy.levels.size(); ++l)
    smoothers.push_back(std::make_unique<GaussSeidel>(hierarchy.levels[l].pencil, shift));
  return {hierarchy, 1, std::move(smoothers),
          std::make_unique<ExactSolve>(hierarchy.levels.back().pencil, hierarchy.dimension, shift)};
}

} // namespace

ScalarMultigrid::ScalarMultigrid(const Hierarchy &hierarchy, double shift)
    : pencil(hierarchy.levels[0].pencil), entries(shifted_entries(pencil, shift)),
      masses(pencil.diagonal(pencil.mass)), cycle(make_cycle(hierarchy, shift))
{
}

void ScalarMultigrid::solve(Values &x, double reduction)
{
  solve_by_cg(
      pencil.communicator(),
      [&](const Values &v, Values &y) { pencil.apply_entries(entries, v, y); },
      [&](const Values &r, Values &z) { cycle.apply(r.data(), z.data()); }, masses, reduction, x);
}

} // namespace heatwave
