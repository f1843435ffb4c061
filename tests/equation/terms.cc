#include "../meshes.h"

#include "evolution/discrete_problem.h"

namespace heatwave {
namespace {

using namespace dealii;

TEST(Terms, NothingGrowsBetweenRandomOrdersOnRandomSlabs)
{
  Triangulation<1> mesh;
  GridGenerator::subdivided_hyper_cube(mesh, 12);
  for (const auto &cell : mesh.active_cell_iterators())
    cell->set_material_id(cell->active_cell_index() / 4);
  Random random;
  for (int trial = 0; trial < 40; ++trial) {
    const Values orders{random.uniform(0.1, 2), random.uniform(0.1, 2),
                        trial % 4 == 0 ? 2 : random.uniform(0.1, 2)};
    const double wave_number = random.logarithmic(1, 60);
    Problem<1> problem;
    problem.end_time = 20;
    problem.conductivity = random.logarithmic(1e-3, 1e3);
    problem.initial_value = steady<1>([=](const auto &x) { return std::cos(wave_number * x[0]); });
    problem.kernel_of_material = [&](unsigned int material) {
      return std::make_shared<PowerKernel>(orders[material]);
    };
    const DiscreteProblem<1> discrete(mesh, problem, {});
    const auto energy = [&](const Values &u) {
      return dot(u, discrete.space.system.pencil.apply_mass(u));
    };
    const double first = energy(discrete.forcing.initial_value());
    GalerkinSolution solution(discrete.coupled, discrete.forcing, discrete.time,
                              1 + random.below(10), 1e-3);
    for (Interval slab; solution.n_done < 20; solution.accept()) {
      slab = {slab.end, slab.end + random.logarithmic(1e-3, 1)};
      EXPECT_LE(energy(solution.solve(slab, {}, {{1}})(slab.end)), first * (1 + 1e-6)) << trial;
    }
  }
}

TEST(ParallelTerms, ACallableThatChangesBrieflyIsNotTakenToBeSteady)
{
  const Line mesh(4);
  for (const Interval pulse : {Interval{0.5, 0.6}, Interval{0.37, 0.371}, Interval{1e-6, 2e-6}}) {
    Problem<1> problem;
    problem.kernel = std::make_shared<PowerKernel>(1);
    problem.initial_value = 1.;
    problem.reaction = Field<1>([=](const Point<1> &, double t, unsigned int) {
      return pulse.begin < t && t < pulse.end ? 1 / pulse.length() : 0;
    });
    Settings settings;
    settings.output_times = {1};
    EXPECT_NEAR(solve(mesh, problem, settings).value(Point<1>(0.5), 1), std::exp(-1), 1e-6)
        << pulse.begin;
  }
}

TEST(Terms, ACallableThatNeverChangesStaysAMatrix)
{
  const Line mesh(4);
  Problem<1> problem;
  problem.conductivity = Field<1>([](const Point<1> &x, double, unsigned int) { return 1 + x[0]; });
  problem.open = {1};
  const Terms<1> terms(mesh, problem, {});
  EXPECT_TRUE(terms.equation.parts[0].is_matrix());
  EXPECT_EQ(terms.notes.size(), 1U);
}

TEST(ParallelTerms, ANarrowWindowInACallableOfUIsFound)
{
  const Line mesh(2);
  Problem<1> problem;
  problem.kernel = std::make_shared<PowerKernel>(1);
  problem.initial_value = 300.;
  problem.end_time = 100;
  problem.source = Field<1>(
      [](const Point<1> &, double, unsigned int, double u) { return 330 < u && u < 331 ? 0.1 : 1; },
      false);
  Settings settings;
  settings.output_times = {100};
  EXPECT_NEAR(solve(mesh, problem, settings).value(Point<1>(0.5), 100), 391, 91e-6);
}

// u = (1 + t) x has the flux u (1 + t), so what enters on the right is stored but for the source.
TEST(ParallelTerms, CallablesMayDependOnTheSolution)
{
  const Square mesh(1);
  Problem<2> problem;
  problem.kernel = std::make_shared<PowerKernel>(1);
  problem.conductivity =
      Field<2>([](const Point<2> &, double, unsigned int, double u) { return 1 + u; });
  problem.source =
      Field<2>([](const Point<2> &x, double t, unsigned int) { return x[0] - (1 + t) * (1 + t); });
  problem.initial_value = steady<2>([](const auto &x) { return x[0]; });
  problem.dirichlet[0] = 0.;
  problem.dirichlet[1] = Field<2>([](const Point<2> &, double t, unsigned int) { return 1 + t; });
  Settings settings;
  settings.fluxes = {{1}};
  const Solution<2> solution = solve(mesh, problem, settings);
  EXPECT_NEAR(solution.value({0.3, 0.2}, 1), 0.6, 2e-6);
  EXPECT_NEAR(solution.flux(0, 0.5), 2.5 * 1.5, 1e-4);
  EXPECT_NEAR(solution.mean(steady<2>([](const auto &x) { return x[0] > 0.5; }), 1), 1.5, 2e-6);
  EXPECT_NEAR(solution.integral(problem.conductivity, 1), 2, 2e-6);
}

} // namespace
} // namespace heatwave
