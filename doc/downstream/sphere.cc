// Subdiffusion on the surface of the unit sphere, D^alpha u = Laplace-Beltrami u. deal.II makes the
// two matrices, as in its step-38, and heatwave adds the memory.
//
// A spherical harmonic of degree l keeps its shape and decays as E_alpha(-l (l + 1) t^alpha). The
// program checks that its error falls at the element's rate, and writes sphere.vtu and sphere.csv.

#include <heatwave/heatwave.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/sparse_matrix.h>
#include <deal.II/numerics/data_out.h>
#include <deal.II/numerics/matrix_tools.h>
#include <deal.II/numerics/vector_tools.h>

#include <cmath>
#include <fstream>
#include <iostream>

namespace {

using namespace dealii;

constexpr unsigned int degree = 2;
constexpr double alpha = 0.6, end_time = 1;

/// The harmonic is x y z, for which l is 3.
double decay(double t)
{
  constexpr double l = 3;
  return heatwave::mittag_leffler(alpha, -l * (l + 1) * std::pow(t, alpha));
}

ScalarFunctionFromFunctionObject<3> exact_solution(double t)
{
  return ScalarFunctionFromFunctionObject<3>(
      [factor = decay(t)](const Point<3> &x) { return factor * x[0] * x[1] * x[2]; });
}

class Sphere {
public:
  explicit Sphere(unsigned int n_refinements);

  heatwave::MatrixSolution solve() const;
  double error_of(const heatwave::MatrixSolution &solution) const;
  void write(const heatwave::MatrixSolution &solution) const;

private:
  Triangulation<2, 3> mesh;
  FE_Q<2, 3> element{degree};
  MappingQ<2, 3> mapping{degree};
  QGauss<2> quadrature{degree + 2};
  DoFHandler<2, 3> dofs{mesh};
  SparsityPattern pattern;
  SparseMatrix<double> mass, stiffness;
  Vector<double> harmonic;
};

Sphere::Sphere(unsigned int n_refinements)
{
  GridGenerator::hyper_sphere(mesh);
  mesh.refine_global(n_refinements);
  dofs.distribute_dofs(element);

  DynamicSparsityPattern entries(dofs.n_dofs());
  DoFTools::make_sparsity_pattern(dofs, entries);
  pattern.copy_from(entries);
  mass.reinit(pattern);
  stiffness.reinit(pattern);
  MatrixCreator::create_mass_matrix(mapping, dofs, quadrature, mass);
  MatrixCreator::create_laplace_matrix(mapping, dofs, quadrature, stiffness);

  harmonic.reinit(dofs.n_dofs());
  VectorTools::interpolate(mapping, dofs, exact_solution(0), harmonic);
}

// This is all that heatwave needs.
heatwave::MatrixSolution Sphere::solve() const
{
  heatwave::MatrixProblem problem;
  problem.mass = mass;
  problem.terms = {{stiffness, std::make_shared<heatwave::PowerKernel>(alpha)}};
  problem.initial_value = harmonic;
  problem.end_time = end_time;
  problem.dimension = 2;
  heatwave::MatrixSettings settings;
  settings.time.tolerance = 1e-8;
  return heatwave::solve(problem, settings);
}

/// In the norm of L2, at the end time.
double Sphere::error_of(const heatwave::MatrixSolution &solution) const
{
  Vector<double> on_cells(mesh.n_active_cells());
  VectorTools::integrate_difference(mapping, dofs, solution.at<Vector<double>>(end_time),
                                    exact_solution(end_time), on_cells, quadrature,
                                    VectorTools::L2_norm);
  return on_cells.l2_norm();
}

void Sphere::write(const heatwave::MatrixSolution &solution) const
{
  const auto last = solution.at<Vector<double>>(end_time);
  DataOut<2, 3> out;
  out.add_data_vector(dofs, last, "u");
  out.build_patches(mapping, degree, DataOut<2, 3>::curved_inner_cells);
  std::ofstream field("sphere.vtu");
  out.write_vtu(field);

  std::ofstream table("sphere.csv");
  table << "t,computed,exact\n";
  for (int k = 0; k <= 40; ++k) {
    const double t = end_time * std::pow(10., -0.1 * k);
    table << t << ',' << solution.at<Vector<double>>(t) * harmonic / harmonic.norm_sqr() << ','
          << decay(t) << '\n';
  }
}

bool solve_and_check()
{
  constexpr unsigned int coarsest = 2, finest = 5;
  bool has_rate = true;
  double previous = 0;
  for (unsigned int n_refinements = coarsest; n_refinements <= finest; ++n_refinements) {
    const Sphere sphere(n_refinements);
    const heatwave::MatrixSolution solution = sphere.solve();
    const double error = sphere.error_of(solution);
    std::cout << n_refinements << " refinements: error " << error;
    if (n_refinements > coarsest) {
      const double rate = std::log2(previous / error);
      std::cout << ", rate " << rate;
      has_rate &= std::abs(rate - (degree + 1)) < 0.15;
    }
    std::cout << '\n';
    previous = error;
    if (n_refinements == finest)
      sphere.write(solution);
  }
  return has_rate;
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
