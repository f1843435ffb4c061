#include "../meshes.h"

#include "algebra/decompositions.h"
#include "equation/terms.h"
#include "space/discretization.h"

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_values.h>
#include <fmt/core.h>

namespace heatwave {
namespace {

using namespace dealii;

TEST(ParallelSolve, ConservesTheIntegral)
{
  const Square mesh(2);
  Problem<2> problem;
  problem.initial_value = steady<2>([](const auto &x) { return x[0] < 0.5 ? 2. : 0.; });
  Settings settings;
  settings.time.basis_size = 8;
  settings.time.slabs = 5;
  const Solution<2> solution = solve(mesh, problem, settings);
  FEValues<2> values(solution.dof_handler().get_fe(), QGauss<2>(3),
                     update_values | update_JxW_values);
  Values u(values.n_quadrature_points);
  for (const double t : {0., 0.13, 1.}) {
    const auto field = solution.at(t);
    double integral = 0;
    for (const auto &cell : solution.dof_handler().active_cell_iterators())
      if (cell->is_locally_owned()) {
        values.reinit(cell);
        values.get_function_values(field, u);
        integral += dot(u, values.get_JxW_values());
      }
    EXPECT_NEAR(Utilities::MPI::sum(integral, MPI_COMM_WORLD), 1, 1e-10) << t;
  }
}

/// u = x^2 (1 + t^2) at alpha = 1.5, as its own boundary value.
class Parabola : public Function<1> {
public:
  double value(const Point<1> &x, unsigned int /*component*/) const override
  {
    return x.square() * (1 + get_time() * get_time());
  }
};

TEST(ParallelSolve, TakesACallersFunctionsOnMoreRanksThanCells)
{
  const Line mesh(1);
  Parabola exact;
  Problem<1> problem;
  problem.initial_value = problem.dirichlet[1] = exact;
  problem.source = Field<1>([](const Point<1> &x, double t, unsigned int) {
    return 2 * x.square() * std::sqrt(t) / std::tgamma(1.5) - 2 * (1 + t * t);
  });
  const Solution<1> solution = solve(mesh, problem);
  for (const double t : {0., 1e-4, 0.37, 1.})
    EXPECT_NEAR(solution.value(Point<1>(0.7), t), 0.49 * (1 + t * t), 1e-9);
  EXPECT_THROW(solution.value(Point<1>(1.1), 0.5), InputError);
  EXPECT_THROW(solution.at(1.1), InputError);

  // The mean of 1 + t^2 over the first slab, at x = 1, is the largest coefficient.
  const double h = solution.slab_ends()[1];
  EXPECT_EQ(solution.coupled_dof_handler().get_fe().n_components(), solution.report().basis_size);
  EXPECT_NEAR(solution.coefficients(0).linfty_norm(), 1 + h * h / 3, 1e-12);
}

/// The solution that is exact in time, from all eigenmodes of the discretisation in space.
class ExactInTime {
public:
  explicit ExactInTime(const SpatialSystem &system)
  {
    const Pencil &pencil = system.pencil;
    Matrix mass(pencil.n_rows(), pencil.n_rows()), stiffness = mass;
    for (std::size_t i = 0; i < pencil.n_rows(); ++i)
      for (std::size_t k = pencil.starts[i]; k < pencil.starts[i + 1]; ++k) {
        mass(i, pencil.columns[k]) = pencil.mass[k];
        stiffness(i, pencil.columns[k]) = pencil.stiffness[0][k];
      }
    modes = symmetric_eigenpairs(stiffness, mass);
    initial = product(modes.vectors, *system.steady.direct);
  }

  Values at(double alpha, double t) const
  {
    Values y = initial;
    for (std::size_t k = 0; k < y.size(); ++k)
      y[k] *= mittag_leffler(alpha, -modes.values[k] * std::pow(t, alpha));
    return product(transpose(heatwave::View(modes.vectors)), y);
  }

private:
  Eigenpairs modes;
  Values initial;
};

void expect_tolerance_met(const Field<1> &initial_value, const Values &output_times)
{
  Triangulation<1> mesh;
  GridGenerator::subdivided_hyper_cube(mesh, 32, -8, 8, true);
  Problem<1> problem;
  problem.end_time = 6;
  problem.initial_value = initial_value;
  problem.dirichlet = {{0, 0.}, {1, 0.}};
  const ExactInTime exact(Discretization<1>(mesh, Terms<1>(mesh, problem, {}).equation, {}).system);
  const double scale = max_abs(exact.at(1, 0));
  for (const double alpha : {0.3, 0.7, 1., 1.001, 1.25, 1.5, 1.9, 1.999, 2.})
    for (const double tolerance : {1e-4, 1e-7, 1e-10}) {
      problem.kernel = std::make_shared<PowerKernel>(alpha);
      Settings settings;
      settings.time.tolerance = tolerance;
      settings.output_times = output_times;
      const Solution<1> solution = solve(mesh, problem, settings);
      double error = 0;
      Random random;
      for (std::size_t k = 0; k < (output_times.empty() ? 40 : output_times.size()); ++k) {
        const double t = !output_times.empty() ? output_times[k]
                         : k % 2 == 0          ? random.logarithmic(6e-6, 6)
                                               : random.uniform(0, 6);
        const auto u = solution.at(t);
        error = std::max(error, distance({u.begin(), u.end()}, exact.at(alpha, t)) / scale);
      }
      const double estimate = *solution.report().time_error;
      SCOPED_TRACE(fmt::format("alpha {}, tolerance {}, error {:.1e}, estimate {:.1e}", alpha,
                               tolerance, error, estimate));
      EXPECT_LT(error, tolerance);
      EXPECT_LT(estimate, 100 * error);
      EXPECT_GT(estimate, error / 100);
    }
}

const Field<1> bump = steady<1>([](const auto &x) { return std::exp(-x.square()); });

TEST(Tolerance, HoldsAtTheOutputTimes)
{
  expect_tolerance_met(bump, {0.001, 0.6, 2.9, 6});
}

TEST(Tolerance, HoldsForAJumpInTheData)
{
  expect_tolerance_met(steady<1>([](const auto &x) { return x[0] < 1 ? 1. : 0.; }), {0.5, 6});
}

TEST(Tolerance, HoldsAtAllTimesIfNoneAreNamed)
{
  expect_tolerance_met(bump, {});
}

} // namespace
} // namespace heatwave
