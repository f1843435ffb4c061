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
      : n_rows(pencil.n_rows()), factor(make_factor(pencil, dimension, {shift}))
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

/// The matrix in single precision errs by about this share of its diagonal.
constexpr double single_rounding = 2e-7;
/// Its products are used if a pass with them gains at least this factor.
constexpr double least_gain = 1e-3;

VCycle make_cycle(const Hierarchy &hierarchy, double shift, GaussSeidel *&finest)
{
  std::vector<std::unique_ptr<Smoother>> smoothers;
  for (std::size_t l = 0; l + 1 < hierarchy.levels.size(); ++l)
    smoothers.push_back(std::make_unique<GaussSeidel>(hierarchy.levels[l].pencil, shift));
  if (!smoothers.empty())
    finest = static_cast<GaussSeidel *>(smoothers[0].get());
  return {hierarchy, 1, std::move(smoothers),
          std::make_unique<ExactSolve>(hierarchy.levels.back().pencil, hierarchy.dimension, shift)};
}

} // namespace

ScalarMultigrid::ScalarMultigrid(const Hierarchy &hierarchy, double shift)
    : pencil(hierarchy.levels[0].pencil), shift{Matrix(Values{shift})},
      masses(pencil.diagonal(pencil.mass)),
      least_reduction(single_rounding * (1 + shift * hierarchy.levels[0].stiffness_ratios[0])),
      cycle(make_cycle(hierarchy, shift, finest))
{
  if (pencil.communicator().size() > 1 || least_reduction > least_gain)
    finest = nullptr;
}

// The sweeps give the product in single precision at a third of its cost. Further passes on the
// true residual make up for that.
void ScalarMultigrid::solve(Values &x, double reduction)
{
  const auto search = [&](const Values &r, Values &z, Values &y) {
    ++n_iterations;
    cycle.apply(r.data(), z.data());
    finest ? finest->product_of_last(r.data(), y.data())
           : pencil.apply_coupled(shift, z.data(), y.data());
  };
  if (!finest || reduction >= least_reduction)
    return solve_by_cg(pencil.communicator(), search, masses, reduction, x);
  const auto largest = [&](Values r) {
    std::transform(r.begin(), r.end(), masses.begin(), r.begin(), std::divides<>());
    return max_abs(r);
  };
  Values rest = x, image(x.size());
  const double goal = reduction * largest(rest);
  solve_by_cg(pencil.communicator(), search, masses, least_reduction, x);
  pencil.apply_coupled(shift, x.data(), image.data());
  add(rest, -1, image);
  if (largest(rest) <= goal)
    return;
  solve(rest, goal / largest(rest));
  add(x, 1, rest);
}

} // namespace heatwave
