#include "../meshes.h"

#include "algebra/factor.h"
#include "algebra/scalar_multigrid.h"
#include "coupled/fe_system.h"
#include "coupled/multigrid.h"
#include "equation/terms.h"
#include "space/discretization.h"
#include "time/galerkin.h"

namespace heatwave {
namespace {

Problem<2> varied_problem()
{
  Problem<2> problem;
  problem.density = steady<2>([](const auto &x) { return 1 + x[0]; });
  problem.conductivity = steady<2>([](const auto &x) { return 2 + x[1]; });
  problem.initial_value = steady<2>([](const auto &x) { return std::cos(3 * x[0]) * x[1]; });
  problem.reaction = 0.5;
  problem.dirichlet[0] = 1.;
  problem.robin[1] = {2., 1.};
  return problem;
}

TEST(ParallelOperator, EqualsTheAssembledFESystemMatrix)
{
  const Square mesh(2);
  for (const auto &[degree, n] : {std::pair{1U, 19U}, {2U, 7U}, {3U, 4U}, {4U, 1U}}) {
    const Discretization<2> space(mesh, Terms<2>(mesh, varied_problem(), {}).equation,
                                  {degree, false});
    const std::vector a{Random(1).matrix(n, n)};
    const auto matrix = coupled_space(space.system).assemble(a);

    Matrix x = Random(2 + space.nodes.communicator().rank()).matrix(space.system.n_rows(), n),
           y = x;
    for (std::size_t i = 0; i < x.n_rows(); ++i)
      if (space.system.rows.is_fixed[i])
        std::fill_n(x.row(i), n, 0.);
    space.system.pencil.apply_coupled(a, x.data(), y.data());
    Matrix assembled = x;
    matrix->apply(x.data(), assembled.data());
    EXPECT_LT(distance(assembled.values(), y.values()), 1e-12) << "degree " << degree;
  }
}

TEST(ParallelOperator, SchurInvertsItAtLargeN)
{
  const Square mesh(2);
  const Discretization<2> space(mesh, Terms<2>(mesh, varied_problem(), {}).equation, {});
  const PowerKernel kernel(1.5);
  const SchurForm form = Galerkin(kernel, Formulation::integral, 33).schur_form({0, 1});
  const Matrix b = Random().matrix(space.system.n_rows(), 33);
  Matrix x = b, y = b;
  Schur(space.system.pencil, form, 2).apply(b.data(), x.data());
  space.system.pencil.apply_coupled(form.a, x.data(), y.data());
  EXPECT_LT(distance(y.values(), b.values()), 1e-10);
}

// The smoother has single precision, whose range these sizes exceed.
TEST(ParallelOperator, AMultigridCycleGainsAlikeInAnyUnits)
{
  const Square mesh(4);
  const PowerKernel kernel(0.8);
  for (const std::size_t n : {3, 8, 10, 27})
    for (const double unit : {1., 1e-60, 1e60}) {
      Problem<2> problem;
      problem.density = unit;
      problem.conductivity = steady<2>([=](const auto &x) { return unit * std::exp(5 * x[0]); });
      const Discretization<2> space(mesh, Terms<2>(mesh, problem, {}).equation, {});
      const SpatialSystem &system = space.system;
      const Communicator &comm = system.communicator();
      const SchurForm form = Galerkin(kernel, Formulation::integral, n).schur_form({0, 1});
      Matrix b = Random(comm.rank() + 1).matrix(system.n_rows(), n), x = b, y = b;
      for (std::size_t i = 0; i < b.n_rows(); ++i)
        for (std::size_t j = 0; j < n; ++j)
          b(i, j) *= system.rows.is_fixed[i] ? 0 : unit * unit;
      Multigrid(system.hierarchy(), form).apply(b.data(), x.data());
      system.pencil.apply_coupled(form.a, x.data(), y.data());
      y.add(-1, b);
      EXPECT_LT(comm.norm(y.values()), 0.3 * comm.norm(b.values())) << n << ", " << unit;
    }
}

TEST(ParallelOperator, AMultigridCycleGainsOnASmoothLoadHoweverStiff)
{
  const Square mesh(4);
  const PowerKernel kernel(0.8);
  for (const double conductivity : {1., 1e4, 1e8}) {
    Problem<2> problem;
    problem.conductivity = conductivity;
    problem.initial_value = steady<2>([](const auto &x) { return 300 + std::cos(3 * x[0]); });
    const Discretization<2> space(mesh, Terms<2>(mesh, problem, {}).equation, {});
    const SpatialSystem &system = space.system;
    const SchurForm form = Galerkin(kernel, Formulation::integral, 8).schur_form({0, 1});
    Matrix b(system.n_rows(), 8), x = b, y = b;
    b.set_column(0, *system.steady.direct);
    Multigrid(system.hierarchy(), form).apply(b.data(), x.data());
    system.pencil.apply_coupled(form.a, x.data(), y.data());
    y.add(-1, b);
    EXPECT_LT(system.communicator().norm(y.values()), 0.3 * system.communicator().norm(b.values()))
        << conductivity;
  }
}

// The small mesh has one level, so its cycle is the exact solve alone.
TEST(ParallelOperator, ScalarMultigridAgreesWithAFactor)
{
  for (const unsigned int refinements : {1, 5}) {
    const Square mesh(refinements);
    const Discretization<2> space(mesh, Terms<2>(mesh, varied_problem(), {}).equation, {});
    const SpatialSystem &system = space.system;
    EXPECT_EQ(system.hierarchy().levels.size() == 1, refinements == 1);
    for (const double shift : {1e-6, 10.}) {
      Values x = system.pencil.apply_mass(
                 Random(system.communicator().rank() + 1).matrix(system.n_rows(), 1).values()),
             expected = x;
      make_factor(system.pencil, 2, {shift})->solve(expected);
      ScalarMultigrid(system.hierarchy(), shift).solve(x, 1e-12);
      EXPECT_LT(distance(x, expected), 1e-10) << refinements << ", " << shift;
    }
  }
}

// The shifts reach both precisions. A wrong coarse correction would still converge, but slowly.
TEST(ParallelOperator, ScalarMultigridMeetsItsReductionInFewIterations)
{
  const Square mesh(5);
  const Discretization<2> space(mesh, Terms<2>(mesh, varied_problem(), {}).equation, {});
  const Pencil &pencil = space.system.pencil;
  const Values masses = pencil.diagonal(pencil.mass);
  const auto largest = [&](Values r) {
    std::transform(r.begin(), r.end(), masses.begin(), r.begin(), std::divides<>());
    return pencil.communicator().max(max_abs(r));
  };
  for (const double shift : {1e-6, 1e-3, 0.03, 10.})
    for (const double reduction : {1e-2, 1e-4, 1e-8}) {
      const Values b = pencil.apply_mass(Values(pencil.n_rows(), 1));
      Values x = b, residual(b.size());
      ScalarMultigrid multigrid(space.system.hierarchy(), shift);
      multigrid.solve(x, reduction);
      pencil.apply_coupled({Matrix(Values{shift})}, x.data(), residual.data());
      add(residual, -1, b);
      EXPECT_LT(largest(residual), 2 * reduction * largest(b)) << shift << ", " << reduction;
      EXPECT_LE(multigrid.n_iterations, 6 - 3 * std::log10(reduction)) << shift;
    }
}

// Sweeps that over-relax take over a hundred iterations here.
TEST(Solvers, MultigridSuitsWavesThatACoarseLevelCannotHold)
{
  dealii::Triangulation<2> mesh;
  dealii::GridGenerator::hyper_cube(mesh, -15, 15);
  mesh.refine_global(6);
  Problem<2> problem;
  problem.kernel = std::make_shared<PowerKernel>(1.75);
  problem.end_time = 2;
  problem.initial_value = steady<2>([](const auto &x) { return std::exp(-x.square() / 4); });
  Settings settings;
  settings.space.degree = 1;
  settings.time.basis_size = 10;
  settings.solver.preconditioner = SolverSettings::Preconditioner::multigrid;
  settings.solver.tolerance = 1e-8;
  EXPECT_LT(solve(mesh, problem, settings).report().n_iterations, 20);
}

TEST(ParallelSolvers, AllAgree)
{
  using S = SolverSettings;
  const Square mesh(3);
  Settings settings;
  settings.time = {Formulation::automatic, 5, 6, 1};
  const auto probe = [&](S::Method method, S::Preconditioner preconditioner, S::InitialGuess guess,
                         S::Operator form = S::Operator::automatic) {
    settings.solver = {method, preconditioner, guess, 1e-11, 10000, form};
    const Solution<2> solution = solve(mesh, varied_problem(), settings);
    EXPECT_LE(solution.report().residual, 1e-11);
    return solution.values({{0.3, 0.2}, {0.9, 0.8}}, 0.9);
  };
  const Values direct =
      probe(S::Method::direct, S::Preconditioner::automatic, S::InitialGuess::zero);
  for (const auto preconditioner : {S::Preconditioner::gamma, S::Preconditioner::schur,
                                    S::Preconditioner::multigrid, S::Preconditioner::shifted})
    for (const auto method : {S::Method::gmres, S::Method::bicgstab})
      for (const auto form : {S::Operator::automatic, S::Operator::assembled})
        EXPECT_LT(distance(probe(method, preconditioner, S::InitialGuess::zero, form), direct),
                  1e-8);
  EXPECT_LT(distance(probe(S::Method::gmres, S::Preconditioner::none, S::InitialGuess::projection),
                     direct),
            1e-8);
}

} // namespace
} // namespace heatwave
