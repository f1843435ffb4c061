#include "assembled.h"

#include <deal.II/fe/fe_q.h>
#include <deal.II/lac/sparse_matrix.h>

namespace heatwave {
namespace {

using namespace dealii;

double bump(const Point<2> &x)
{
  return x[0] * (2 - x[0]) * (1 + x[1] * x[1]);
}

/// Solves both ways on the nodes of solve(), and expects the same at some times.
void expect_same(const Problem<2> &problem, std::optional<double> boundary_value, bool condense,
                 const std::function<MatrixProblem(const Assembled<2> &)> &restate,
                 const SolverSettings &solver = {})
{
  const Square mesh(solver.preconditioner == SolverSettings::Preconditioner::multigrid ? 4 : 2);
  Settings settings;
  settings.space.estimate = false;
  settings.time.basis_size = 6;
  settings.time.slabs = 4;
  settings.solver = solver;
  settings.solver.tolerance = 1e-12;
  const Solution<2> expected = solve(mesh, problem, settings);
  const Assembled<2> own(expected.dof_handler(), boundary_value, condense);
  const MatrixSolution solution = solve(restate(own), {settings.time, settings.solver, {}, {}});
  EXPECT_EQ(solution.slab_ends(), expected.slab_ends());
  for (const double t : {0., 0.1, 0.63, 1.})
    EXPECT_LT(largest_difference(solution.at<TrilinosVector>(t), expected.at(t)),
              1e-8 * expected.at(t).linfty_norm())
        << t;
}

TEST(ParallelMatrices, GiveTheAnswerOfSolveWithEverySolver)
{
  Problem<2> problem;
  problem.initial_value = problem.initial_velocity = steady<2>(bump);
  problem.source =
      Field<2>([](const Point<2> &, double t, unsigned int) { return std::cos(3 * t); });
  problem.dirichlet[0] = 0.;
  const auto restate = [](const Assembled<2> &own) {
    MatrixProblem restated = own.diffusion(1.5);
    restated.initial_value = restated.initial_velocity = own.interpolate(bump);
    restated.loads = {{own.load, [](double t) { return std::cos(3 * t); }}};
    return restated;
  };
  using Solver = SolverSettings;
  for (const Solver &solver :
       {Solver{},
        {Solver::Method::direct, {}, {}, {}},
        {Solver::Method::bicgstab, Solver::Preconditioner::schur, {}, {}},
        {Solver::Method::gmres, Solver::Preconditioner::multigrid, Solver::InitialGuess::zero, {}}})
    for (const bool condense : {false, true})
      expect_same(problem, 0, condense, restate, solver);
}

TEST(ParallelMatrices, GiveTheAnswerOfSolveWithTwoKernelsDriftAndAMovingBoundaryValue)
{
  const auto level = [](double t) { return 1 + 0.01 * t * t; };
  const auto second_kernel = std::make_shared<PowerKernel>(0.4);
  Problem<2> problem;
  problem.kernel = std::make_shared<PowerKernel>(0.9);
  problem.initial_value = 300.;
  problem.dirichlet[0] =
      Field<2>([&](const Point<2> &, double t, unsigned int) { return 300 * level(t); });
  problem.drift = [](const Point<2> &, types::material_id) { return Point<2>(2, 0); };
  problem.terms = {{second_kernel, 0.5, 0., 7.}};
  expect_same(problem, 300, false, [&](const Assembled<2> &own) {
    MatrixProblem restated = own.diffusion(0.9);
    restated.terms.push_back({own.derivative, problem.kernel, 2});
    restated.terms.push_back({own.stiffness, second_kernel, 0.5});
    restated.loads = {{own.load, [](double) { return 7.; }, second_kernel}};
    restated.initial_value = own.interpolate([](const Point<2> &) { return 300.; });
    restated.inhomogeneity_factor = level;
    return restated;
  });
}

/// Linear elements on a line, of which cos(pi x) is a mode.
struct Rod {
  explicit Rod(unsigned int n_refinements) : mesh(n_refinements), h(std::pow(0.5, n_refinements))
  {
    dofs.distribute_dofs(FE_Q<1>(1));
  }

  double eigenvalue(int half_waves = 1) const
  {
    const double cosine = std::cos(half_waves * numbers::PI * h);
    return 6 * (1 - cosine) / (2 + cosine) / (h * h);
  }

  static double mode(const Point<1> &x) { return std::cos(numbers::PI * x[0]); }

  Line mesh;
  double h;
  DoFHandler<1> dofs{mesh};
};

TEST(ParallelMatrices, MeetTheToleranceInAnyUnitsAndForGrowth)
{
  const Rod rod(4);
  Random random;
  for (int trial = 0; trial < 12; ++trial) {
    const double alpha = random.uniform(0.3, 2), end_time = random.logarithmic(1e-12, 1e9),
                 density = random.logarithmic(1e-15, 1e9), size = random.logarithmic(1e-12, 1e12),
                 growth = trial % 2 * (rod.eigenvalue() + 1),
                 unit = density / std::pow(end_time, alpha);
    Assembled<1> own(rod.dofs, {}, false);
    MatrixProblem problem = own.diffusion(alpha);
    problem.terms[0].factor = 0.1 * unit;
    problem.terms.push_back({own.mass, problem.terms[0].kernel, -0.1 * growth * unit});
    own.mass *= density;
    problem.mass = own.mass;
    problem.initial_value = own.interpolate([&](const Point<1> &x) { return size * Rod::mode(x); });
    problem.end_time = end_time;
    const MatrixSolution solution = solve(problem);
    for (const double share : {1e-5, 0.02, 0.5, 1.}) {
      const double amplitude =
          mittag_leffler(alpha, 0.1 * (growth - rod.eigenvalue()) * std::pow(share, alpha));
      EXPECT_LT(largest_difference(solution.at<TrilinosVector>(share * end_time),
                                   own.interpolate([&](const auto &x) {
                                     return size * amplitude * Rod::mode(x);
                                   })),
                1e-6 * size)
          << trial;
    }
  }
}

TEST(ParallelMatrices, KeepASmallSeedOfGrowthRight)
{
  const Rod rod(5);
  const Assembled<1> own(rod.dofs, {}, false);
  constexpr double seed = 1e-7, growth = 60;
  MatrixProblem problem = own.diffusion(1);
  problem.terms.push_back({own.mass, problem.terms[0].kernel, -growth});
  const auto ripple = [](const Point<1> &x) { return std::cos(3 * numbers::PI * x[0]); };
  problem.initial_value = own.interpolate([&](const Point<1> &x) { return seed + ripple(x); });
  problem.end_time = -std::log(seed) / growth;
  const double left = std::exp((growth - rod.eigenvalue(3)) * problem.end_time);
  EXPECT_LT(
      largest_difference(solve(problem).at<TrilinosVector>(problem.end_time),
                         own.interpolate([&](const auto &x) { return 1 + left * ripple(x); })),
      1e-6);
}

TEST(ParallelMatrices, HandOverSlabsOnMoreRanksThanCells)
{
  const Rod rod(1);
  const Assembled<1> own(rod.dofs, {}, false);
  MatrixProblem problem = own.diffusion(2);
  problem.initial_value = own.interpolate(Rod::mode);
  problem.end_time = 20;
  double reached = 0;
  const Report report = solve_by_slabs(problem, {}, [&](const MatrixSolution &slab) {
    EXPECT_TRUE(slab.slab_ends()[0] == 0 || slab.slab_ends()[0] == reached);
    reached = slab.slab_ends()[1];
    const double amplitude = std::cos(std::sqrt(rod.eigenvalue()) * reached);
    EXPECT_LT(largest_difference(
                  slab.at<LinearAlgebra::distributed::Vector<double>>(reached),
                  own.interpolate([&](const auto &x) { return amplitude * Rod::mode(x); })),
              1e-6);
    EXPECT_THROW(slab.at<TrilinosVector>(reached + 1), InputError);
  });
  EXPECT_EQ(reached, 20);
  EXPECT_GT(report.n_slabs, 1U);
}

TEST(ParallelMatrices, SolveASerialMatrixOnEachRankAlone)
{
  SparsityPattern pattern(1, 1, 1);
  pattern.compress();
  SparseMatrix<double> one(pattern);
  one.set(0, 0, 1);
  const double rate = 1 + Utilities::MPI::this_mpi_process(MPI_COMM_WORLD);
  MatrixProblem problem;
  problem.mass = one;
  problem.terms = {{one, std::make_shared<PowerKernel>(1), rate}};
  problem.loads = {{Vector<double>({1.}), [](double t) { return t > 0.3 && t < 0.31 ? 1. : 0.; }}};
  const double exact = (std::exp(-0.69 * rate) - std::exp(-0.7 * rate)) / rate;
  EXPECT_NEAR(solve(problem).at<Vector<double>>(1)[0], exact, 1e-6 * 0.01);
}

TEST(ParallelMatrices, NameWhatIsWrong)
{
  const Rod rod(3), other_rod(2);
  const Assembled<1> own(rod.dofs, {}, false), other(other_rod.dofs, {}, false),
      condensed(rod.dofs, 300, true);
  const auto expect_refused = [&](const std::string &words, const auto &spoil) {
    MatrixProblem problem = own.diffusion(0.8);
    problem.initial_value = own.interpolate(Rod::mode);
    spoil(problem);
    try {
      solve(problem);
      ADD_FAILURE() << "Solved in spite of: " << words;
    } catch (const InputError &error) {
      EXPECT_NE(std::string(error.what()).find(words), std::string::npos) << error.what();
    }
  };
  const auto sum = [](const TrilinosMatrix &first, double factor, const TrilinosMatrix &second) {
    TrilinosMatrix result;
    result.copy_from(first);
    result.add(factor, second);
    return MatrixRows(result);
  };
  expect_refused("mass: it is empty", [](auto &p) { p.mass = {}; });
  expect_refused("terms: there is none", [](auto &p) { p.terms.clear(); });
  expect_refused("terms[0]: it has no kernel", [](auto &p) { p.terms[0].kernel = nullptr; });
  expect_refused("terms[0]: it has 5 rows", [&](auto &p) { p.terms[0].matrix = other.mass; });
  expect_refused("loads[0]: it has 5 rows", [&](auto &p) { p.loads = {{other.load}}; });
  expect_refused("mass: its diagonal", [&](auto &p) { p.mass = sum(own.mass, -2, own.mass); });
  expect_refused("not positive definite",
                 [&](auto &p) { p.mass = sum(own.mass, -0.004, own.stiffness); });
  expect_refused("not symmetric", [&](auto &p) { p.mass = sum(own.mass, 0.01, own.derivative); });
  expect_refused("Check its sign", [](auto &p) { p.terms[0].factor = -1; });
  expect_refused("applied to a matrix already", [&](auto &p) { p = condensed.diffusion(1); });
  expect_refused("no inhomogeneity",
                 [](auto &p) { p.inhomogeneity_factor = [](double) { return 1.; }; });
  expect_refused("loads[0]: the factor is", [&](auto &p) {
    p.loads = {{own.load, [](double t) { return std::sqrt(0.5 - t); }}};
  });
  if (Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD) == 1)
    return;
  const unsigned int rank = Utilities::MPI::this_mpi_process(MPI_COMM_WORLD);
  expect_refused("initial_value: it is not spread",
                 [&](auto &p) { p.initial_value = Vector<double>(rod.dofs.n_dofs()); });
  expect_refused("loads: it differs", [&](auto &p) { p.loads.resize(rank, {own.load}); });
  expect_refused("loads[0]: it differs", [&](auto &p) {
    p.loads = {{own.load, [rank](double t) { return rank * t; }}};
  });
}

/// Without its zeros.
MatrixRows sparse(const FullMatrix<double> &full)
{
  SparsityPattern pattern;
  pattern.copy_from(full);
  SparseMatrix<double> matrix(pattern);
  matrix.copy_from(full);
  return matrix;
}

TEST(Matrices, FollowAnOscillationUnderTheHeatKernel)
{
  constexpr double frequency = 3000;
  FullMatrix<double> stiffness(3);
  stiffness(0, 0) = 1;
  stiffness(2, 1) = -(stiffness(1, 2) = frequency);
  MatrixProblem problem;
  problem.mass = sparse(IdentityMatrix(3));
  problem.terms = {{sparse(stiffness), std::make_shared<PowerKernel>(1)}};
  problem.initial_value = Vector<double>({1., 0.01, 0.});
  EXPECT_NEAR(solve(problem, {{}, {}, {1}, {}}).at<Vector<double>>(1)[2],
              0.01 * std::sin(frequency), 1e-6);
}

TEST(Matrices, WarnOnStandardErrorOfBoundaryValuesInTheMatrix)
{
  FullMatrix<double> mass = IdentityMatrix(3), stiffness = mass;
  mass(0, 1) = mass(1, 0) = 0.25;
  stiffness(1, 2) = stiffness(2, 1) = -0.5;
  MatrixProblem problem;
  problem.mass = sparse(mass);
  problem.terms = {{sparse(stiffness), std::make_shared<PowerKernel>(1)}};
  testing::internal::CaptureStderr();
  solve(problem);
  EXPECT_NE(testing::internal::GetCapturedStderr().find("as constraints"), std::string::npos);
}

} // namespace
} // namespace heatwave
