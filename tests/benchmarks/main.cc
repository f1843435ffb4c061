// The measurements that need the library's insides. run.py beside this file drives them.

#include "baselines.h"
#include "time_stepping.h"

#include "algebra/factor.h"
#include "base/heap.h"
#include "base/stopwatch.h"
#include "coupled/fe_system.h"
#include "evolution/discrete_problem.h"

#include <heatwave/exact/mittag_leffler.h>

#include <deal.II/grid/grid_generator.h>
#include <fmt/core.h>

namespace {

using namespace heatwave;
using namespace heatwave::benchmark;

/// The least time of up to five runs, fewer if they are long.
double seconds_of(const std::function<void()> &work)
{
  double least = 1e300;
  const Stopwatch total;
  for (int run = 0; run < 5 && total.seconds() < 10; ++run) {
    const Stopwatch clock;
    work();
    least = std::min(least, clock.seconds());
  }
  return least;
}

Problem<2> problem_from(bool is_disc, double alpha)
{
  Problem<2> problem;
  problem.kernel = std::make_shared<PowerKernel>(alpha);
  problem.end_time = 6;
  problem.initial_value = Field<2>(
      [is_disc](const dealii::Point<2> &x, double, unsigned int) {
        return is_disc ? (x.square() < 4 ? 1. : 0.) : std::exp(-x.square() / 4);
      },
      false);
  return problem;
}

/// The operator against a product with the assembled matrix, on the paper's largest problem.
void measure_operator(double alpha)
{
  dealii::Triangulation<2> mesh;
  dealii::GridGenerator::subdivided_hyper_cube(mesh, 199, -15, 15);
  const Problem<2> problem = problem_from(false, alpha);
  const Discretization<2> space(mesh, Terms<2>(mesh, problem, {}).equation, {1, false});
  const std::vector a{Galerkin(*problem.kernel, Formulation::integral, 16).matrix({0, 6})};
  const auto matrix = coupled_space(space.system).assemble(a);
  Values x(16 * space.system.n_rows(), 1), y(x);
  fmt::print("assembled {}\n", seconds_of([&] { matrix->apply(x.data(), y.data()); }));
  fmt::print("operator {}\n",
             seconds_of([&] { space.system.pencil.apply_coupled(a, x.data(), y.data()); }));
}

/// The exact trajectory of the problem in space, from a Krylov space far larger than it needs and
/// the Mittag-Leffler function. That the baselines converge to it confirms it.
std::pair<Oracle, Trajectory> exact_trajectory(const SpatialSystem &system, const Task &task)
{
  ShiftedSolver solver(system);
  KrylovSpace space(system.pencil, solver, {task.load}, 500,
                    [&](double) { return task.alpha < 1.9 ? 0.01 : 0.0008; });
  space.grow(task.alpha < 1.9 ? 260 : 460);
  Oracle oracle{task.alpha,
                task.times,
                space.eigenvalues(),
                space.restrict(Matrix(task.load)).values(),
                {},
                space.samples(system.rows.is_fixed),
                0};
  Matrix nodal;
  space.lift(Matrix(oracle.initial), nodal);
  oracle.scale = max_abs(nodal.values());
  Trajectory exact;
  for (const double t : task.times) {
    Values &modal = oracle.exact.emplace_back(oracle.initial);
    for (std::size_t k = 0; k < modal.size(); ++k)
      modal[k] *= mittag_leffler(task.alpha,
                                 -std::max(0., oracle.eigenvalues[k]) * std::pow(t, task.alpha));
    space.lift(Matrix(modal), nodal);
    exact.push_back(nodal.values());
  }
  return {oracle, exact};
}

void measure_methods(bool is_disc, double alpha, double tolerance, const std::string &methods)
{
  dealii::Triangulation<2> mesh;
  dealii::GridGenerator::hyper_cube(mesh, -16, 16);
  mesh.refine_global(7);
  Settings settings;
  settings.output_times = {0.6, 3, 6};
  settings.time.tolerance = tolerance;
  DiscreteProblem<2> discrete(mesh, problem_from(is_disc, alpha), settings);
  const Task task{discrete.space.system.pencil, *discrete.space.system.steady.direct, alpha,
                  settings.output_times};
  const auto truth = exact_trajectory(discrete.space.system, task);
  const Oracle &oracle = truth.first;

  const auto report = [&](const char *name, const std::function<Trajectory()> &method,
                          const std::function<std::size_t()> &work) {
    Trajectory result;
    const double seconds = seconds_of([&] { result = method(); });
    double error = 0;
    for (std::size_t k = 0; k < result.size(); ++k) {
      add(result[k], -1, truth.second[k]);
      error = std::max(error, max_abs(result[k]) / oracle.scale);
    }
    fmt::print("{} {} {} {}\n", name, seconds, error, work());
  };

  report(
      "floor",
      [&] {
        Values x = task.load;
        make_factor(task.pencil, discrete.space.system.costs->dimension, {1})->solve(x);
        return Trajectory();
      },
      [] { return 1; });

  Report solved;
  report(
      "heatwave",
      [&] {
        TimeIntegrator integrator(discrete.coupled, discrete.forcing, discrete.time);
        Trajectory result = trajectory_of(integrator);
        solved = integrator.report();
        return result;
      },
      [&] { return solved.n_slabs * solved.basis_size; });

  if (methods.find("contour") != std::string::npos)
    if (const std::vector<Hyperbola> contours = fewest_nodes(oracle, tolerance, 512);
        !contours.empty())
      report(
          "contour", [&] { return invert_on_contours(task, contours); },
          [&] {
            return std::accumulate(contours.begin(), contours.end(), std::size_t{0},
                                   [](std::size_t sum, const Hyperbola &h) { return sum + h.n; });
          });
  if (methods.find("quadrature") != std::string::npos)
    if (const auto n_steps = fewest_steps(oracle, tolerance, 10, 12000))
      report(
          "quadrature", [&] { return convolution_quadrature(task, *n_steps); },
          [&] { return *n_steps; });
}

} // namespace

int main(int argc, char **argv)
{
  try {
    const std::vector<std::string> words(argv + 1, argv + argc);
    const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
    heatwave::prepare_heap(); // As in the program, and alike for all methods.
    if (words.at(0) == "operator")
      measure_operator(std::stod(words.at(1)));
    else if (words[0] == "implicit")
      measure_implicit_schemes(words.at(1), words.at(2));
    else if (words[0] == "heat")
      measure_heat_scheme(words.at(1), std::stoul(words.at(2)));
    else if (words[0] == "explicit")
      measure_explicit_scheme(words.at(1));
    else
      measure_methods(words[0] == "disc", std::stod(words.at(1)), std::stod(words.at(2)),
                      words.at(3));
  } catch (const std::exception &error) {
    std::cerr
        << error.what() << "\nusage: heatwave_benchmark operator ALPHA\n"
        << "       heatwave_benchmark implicit FILE TOLERANCE | explicit FILE | heat FILE STEPS\n"
        << "       heatwave_benchmark gaussian|disc ALPHA ERROR [contour][,quadrature]\n";
    return 1;
  }
}
