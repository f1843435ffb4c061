// A deal.II program with its own mesh, coefficient and kernel: heat with a relaxation time spreads
// through a ring. It checks its answer against the closed form.

#include <heatwave/heatwave.h>

#include <deal.II/base/mpi.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/grid/grid_generator.h>

#include <cmath>
#include <iostream>

namespace {

/// Cattaneo's kernel, with a relaxation time of 1.
class Cattaneo : public heatwave::Kernel {
public:
  double value(double t) const override { return -std::expm1(-t); }
};

/// With this conductivity cos(angle) is a mode of eigenvalue 1.
class Conductivity : public dealii::Function<2> {
public:
  double value(const dealii::Point<2> &x, unsigned int /*component*/) const override
  {
    return x.square();
  }
};

bool solve_and_check()
{
  dealii::parallel::distributed::Triangulation<2> mesh(MPI_COMM_WORLD);
  dealii::GridGenerator::hyper_shell(mesh, {0, 0}, 1, 2, 8);
  mesh.refine_global(2);

  const Conductivity conductivity;
  const dealii::ScalarFunctionFromFunctionObject<2> cosine(
      [](const dealii::Point<2> &x) { return x[0] / x.norm(); });
  heatwave::Problem<2> problem;
  problem.kernel = std::make_shared<Cattaneo>();
  problem.end_time = 3;
  problem.conductivity = conductivity;
  problem.initial_value = cosine;
  heatwave::Settings settings;
  settings.space.degree = 3;

  const heatwave::Solution<2> solution = heatwave::solve(mesh, problem, settings);

  // The amplitude obeys y'' + y' + y = 0.
  const double t = 2, frequency = std::sqrt(3.) / 2;
  const double exact =
      std::exp(-t / 2) * (std::cos(frequency * t) + std::sin(frequency * t) / (2 * frequency));
  const double u = solution.value({1.5, 0}, t);
  if (dealii::Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0)
    std::cout << "u(1.5, 0) at t = 2 is " << u << "; exactly " << exact << '\n';
  return std::abs(u - exact) < 1e-5;
}

} // namespace

int main(int argc, char **argv)
{
  try {
    const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
    return solve_and_check() ? 0 : 1;
  } catch (const std::exception &error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
