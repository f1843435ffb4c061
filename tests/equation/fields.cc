#include "../meshes.h"

#include <deal.II/numerics/vector_tools.h>

namespace heatwave {
namespace {

using namespace dealii;

/// u_t = Laplace u + v - u and v_t = u - v, from u = cos(pi x) and v = 0.
std::array<double, 2> exchanged(double x, double t)
{
  const double half = (M_PI * M_PI + 2) / 2, root = std::sqrt(half * half - M_PI * M_PI);
  const double shape = std::cos(M_PI * x) * std::exp(-half * t), odd = std::sinh(root * t) / root;
  return {shape * (std::cosh(root * t) + (1 - half) * odd), shape * odd};
}

TEST(ParallelFields, AnExchangeIsTheSameAsAMatrixAndAsACallable)
{
  const Square mesh(2);
  for (const bool is_matrix : {true, false}) {
    Problem<2> problem;
    problem.kernel = std::make_shared<PowerKernel>(1);
    problem.initial_value = steady<2>([](const auto &x) { return std::cos(M_PI * x[0]); });
    FieldEquation<2> &bound = problem.fields.emplace_back("v");
    const auto source = [](double sign) {
      return Field<2>([=](const Point<2> &, double, types::material_id,
                          const FieldValues &fields) { return sign * (fields[1] - fields[0]); },
                      false);
    };
    if (is_matrix) {
      problem.exchange = {{0, -1.}, {1, 1.}};
      bound.exchange = {{0, 1.}, {1, -1.}};
    } else {
      problem.source = source(1);
      bound.source = source(-1);
    }
    Settings settings;
    settings.space.degree = 5;
    const Solution<2> solution = solve(mesh, problem, settings);
    for (std::size_t f = 0; f < 2; ++f)
      EXPECT_NEAR(solution.field(f).value({0.2, 0.7}, 0.3), exchanged(0.2, 0.3).at(f), 2e-6);
    double highest = 0;
    for (int k = 0; k < 10000; ++k)
      highest = std::max(highest, exchanged(0.2, 1e-4 * k)[1]);
    const Field<2> v([](const Point<2> &, double, types::material_id,
                        const FieldValues &fields) { return fields[1]; },
                     false);
    EXPECT_NEAR(solution.peaks(v, {{0.2, 0.7}}, 1)[0], highest, 2e-6);
  }
}

// The hanging nodes lie on and beside the contact. Its resistance is that of the rest together.
TEST(ParallelFields, ASteadyStateJumpsAtAContact)
{
  Square mesh(2);
  for (const auto &cell : mesh.active_cell_iterators())
    cell->set_material_id(cell->center()[0] < 0.5 ? 1 : 2);
  Problem<2> problem;
  problem.start = Start::steady;
  problem.contacts[{1, 2}] = 1.;
  problem.dirichlet = {{0, 300.}, {1, 302.}};
  const Solution<2> solution = solve(mesh, problem);
  const ScalarFunctionFromFunctionObject<2> exact(
      [](const Point<2> &x) { return 300 + x[0] + (x[0] > 0.5 ? 1 : 0); });
  Vector<double> errors(mesh.n_active_cells());
  VectorTools::integrate_difference(solution.dof_handler(), solution.at(0.5), exact, errors,
                                    QGauss<2>(3), VectorTools::Linfty_norm);
  EXPECT_LT(errors.linfty_norm(), 1e-8);
  EXPECT_NEAR(solution.value({0.51, 0.3}, 1), 301.51, 1e-8);
}

TEST(Fields, ACallableDensityStoresItsIntegral)
{
  Triangulation<1> mesh;
  GridGenerator::hyper_cube(mesh);
  Problem<1> problem;
  problem.kernel = std::make_shared<PowerKernel>(1);
  problem.source = 4.;
  problem.density =
      Field<1>([](const Point<1> &, double, types::material_id, double u) { return 1 + u; }, false);
  EXPECT_NEAR(solve(mesh, problem).value(Point<1>(0.5), 1), 2, 2e-6);
}

} // namespace
} // namespace heatwave
