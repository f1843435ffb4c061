#include "../meshes.h"

namespace heatwave {
namespace {

using namespace dealii;

/// A Gaussian in the corner of the square, which spreads as it would in the plane.
struct Spot {
  Spot()
  {
    problem.kernel = std::make_shared<PowerKernel>(1);
    problem.end_time = 1e-4;
    problem.initial_value =
        steady<2>([](const auto &x) { return 300 + std::exp(-x.square() / 4e-4); });
    problem.outputs.probes = {{0, 0}};
    settings.output_times = {1e-4};
    settings.log = [this](const std::string &line) { log += line; };
  }

  /// Against the range of the probe, which falls from 301 to 300.5.
  static double error_of(const Solution<2> &solution)
  {
    return 2 * std::abs(solution.value({0, 0}, 1e-4) - 300.5);
  }

  Problem<2> problem;
  Settings settings;
  std::string log;
};

TEST(ParallelSpace, TheReportHoldsTheErrorAndTheLogWarns)
{
  const Square mesh(3);
  Spot spot;
  const Solution<2> solution = solve(mesh, spot.problem, spot.settings);
  const double error = Spot::error_of(solution);
  EXPECT_GT(error, 0.01);
  EXPECT_NEAR(solution.report().space_error.value_or(0), error, 0.3 * error);
  EXPECT_NE(spot.log.find("Warning: the mesh is too coarse"), std::string::npos);
  spot.settings.space.estimate = false;
  EXPECT_FALSE(solve(mesh, spot.problem, spot.settings).report().space_error);
}

TEST(ParallelSpace, TheCallersMeshIsRefinedToTheTolerance)
{
  Square mesh(1);
  Spot spot;
  spot.settings.space.tolerance = 1e-5;
  EXPECT_THROW(solve(mesh, spot.problem, spot.settings), InputError);
  const Solution<2> solution = refine_and_solve(mesh, spot.problem, spot.settings);
  EXPECT_LT(Spot::error_of(solution), 1e-5);
  EXPECT_LT(solution.report().space_error.value_or(1), 1e-5);
  EXPECT_EQ(&solution.dof_handler().get_triangulation(), &mesh);
  EXPECT_LT(mesh.n_global_active_cells(), 300U);
}

TEST(ParallelSpace, ACallableThatJumpsInsideACellDepositsItsHeat)
{
  Line mesh(2);
  Problem<1> problem;
  problem.kernel = std::make_shared<PowerKernel>(1);
  problem.source = steady<1>([](const auto &x) { return x[0] < 0.3 ? 1. : 0.; });
  const Field<1> heat([](const Point<1> &, double, unsigned int, double u) { return u; });
  problem.outputs.integrals = {heat};
  Settings settings;
  EXPECT_GT(solve(mesh, problem, settings).report().space_error.value_or(0), 0.01);
  settings.space.tolerance = 1e-5;
  EXPECT_NEAR(refine_and_solve(mesh, problem, settings).integral(heat, 1), 0.3, 3e-6);
  settings.space = {2, false, true, 1e-9, 100};
  Line other(2);
  EXPECT_THROW(refine_and_solve(other, problem, settings), ConvergenceError);
}

} // namespace
} // namespace heatwave
