// A plastic cantilever is let go, and swings under its own weight. Its stress obeys a fractional
// Kelvin-Voigt law, sigma = C (epsilon + tau^beta D^beta epsilon). deal.II assembles plane
// elasticity under MPI, as in its step-8 and step-40, and heatwave adds the memory:
//
//     M u'' + K (u + tau^beta D^beta u) = b,   or, integrated twice,
//     M u + a_2 * K u + tau^beta a_(2 - beta) * K u = a_2 * b,   with a_p = t^(p - 1) / Gamma(p).
//
// The program checks the first mode against its Laplace transform, and writes beam_0.pvtu and
// beam.csv.

#include <heatwave/heatwave.h>

#include <deal.II/base/conditional_ostream.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/precondition.h>
#include <deal.II/lac/solver_cg.h>
#include <deal.II/lac/sparsity_tools.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/trilinos_vector.h>
#include <deal.II/numerics/data_out.h>

#include <cmath>
#include <complex>
#include <fstream>
#include <iostream>

namespace {

using namespace dealii;
using ParallelVector = TrilinosWrappers::MPI::Vector;

// In SI units.
constexpr double length = 0.2, height = 0.01, density = 1200, young = 2e8, poisson = 0.35;
constexpr double tau = 1e-4, beta = 0.5, gravity = 9.81, end_time = 0.25;

constexpr double tolerance = 1e-6;

/// K shape = frequency^2 M shape, and shape . M shape = 1.
struct Mode {
  ParallelVector shape;
  double frequency;
};

class Beam {
public:
  Beam();

  heatwave::MatrixSolution solve() const;
  Mode first_mode() const;
  void write(const ParallelVector &displacement) const;

  TrilinosWrappers::SparseMatrix mass, stiffness;
  ParallelVector weight;

private:
  void assemble();

  parallel::distributed::Triangulation<2> mesh{MPI_COMM_WORLD};
  FESystem<2> element{FE_Q<2>(2), 2};
  DoFHandler<2> dofs{mesh};
  IndexSet owned, relevant;
  AffineConstraints<double> clamp;
};

Beam::Beam()
{
  GridGenerator::subdivided_hyper_rectangle(mesh, {20, 1}, {0, 0}, {length, height}, true);
  mesh.refine_global(1);
  dofs.distribute_dofs(element);
  owned = dofs.locally_owned_dofs();
  relevant = DoFTools::extract_locally_relevant_dofs(dofs);
  DoFTools::make_zero_boundary_constraints(dofs, 0, clamp);
  clamp.close();

  DynamicSparsityPattern pattern(relevant);
  DoFTools::make_sparsity_pattern(dofs, pattern, clamp, false);
  SparsityTools::distribute_sparsity_pattern(pattern, owned, MPI_COMM_WORLD, relevant);
  mass.reinit(owned, owned, pattern, MPI_COMM_WORLD);
  stiffness.reinit(owned, owned, pattern, MPI_COMM_WORLD);
  weight.reinit(owned, MPI_COMM_WORLD);
  assemble();
}

void Beam::assemble()
{
  // Lame's constants in plane stress.
  const double mu = young / (2 * (1 + poisson)), lambda = young * poisson / (1 - poisson * poisson);
  FEValues<2> values(element, QGauss<2>(3), update_values | update_gradients | update_JxW_values);
  const auto &u = values[FEValuesExtractors::Vector(0)];
  const unsigned int size = element.n_dofs_per_cell();
  std::vector<types::global_dof_index> indices(size);
  for (const auto &cell : dofs.active_cell_iterators()) {
    if (!cell->is_locally_owned())
      continue;
    values.reinit(cell);
    FullMatrix<double> m(size), k(size);
    Vector<double> b(size);
    for (const unsigned int q : values.quadrature_point_indices())
      for (const unsigned int i : values.dof_indices()) {
        b(i) -= density * gravity * u.value(i, q)[1] * values.JxW(q);
        for (const unsigned int j : values.dof_indices()) {
          m(i, j) += density * (u.value(i, q) * u.value(j, q)) * values.JxW(q);
          k(i, j) += (2 * mu * (u.symmetric_gradient(i, q) * u.symmetric_gradient(j, q)) +
                      lambda * u.divergence(i, q) * u.divergence(j, q)) *
                     values.JxW(q);
        }
      }
    cell->get_dof_indices(indices);
    clamp.distribute_local_to_global(m, indices, mass);
    clamp.distribute_local_to_global(k, b, indices, stiffness, weight);
  }
  mass.compress(VectorOperation::add);
  stiffness.compress(VectorOperation::add);
  weight.compress(VectorOperation::add);
}

// This is all that heatwave needs.
heatwave::MatrixSolution Beam::solve() const
{
  heatwave::MatrixProblem problem;
  problem.mass = mass;
  problem.terms = {
      {stiffness, std::make_shared<heatwave::PowerKernel>(2)},
      {stiffness, std::make_shared<heatwave::PowerKernel>(2 - beta), std::pow(tau, beta)}};
  problem.loads = {{weight}};
  problem.constraints = &clamp;
  problem.end_time = end_time;
  problem.dimension = 2;
  heatwave::MatrixSettings settings;
  settings.time.tolerance = tolerance;
  return heatwave::solve(problem, settings);
}

// By inverse iteration. The second mode has 39 times the eigenvalue, so a few steps suffice.
Mode Beam::first_mode() const
{
  ParallelVector shape(owned, MPI_COMM_WORLD), load(shape);
  load = weight;
  for (int step = 0; step < 6; ++step) {
    SolverControl control(100 * dofs.n_dofs(), 1e-10 * load.l2_norm());
    shape = 0;
    SolverCG<ParallelVector>(control).solve(stiffness, shape, load, PreconditionIdentity());
    shape /= std::sqrt(mass.matrix_norm_square(shape));
    mass.vmult(load, shape);
  }
  return {shape, std::sqrt(stiffness.matrix_norm_square(shape))};
}

void Beam::write(const ParallelVector &displacement) const
{
  ParallelVector with_ghosts(owned, relevant, MPI_COMM_WORLD);
  with_ghosts = displacement;
  DataOut<2> out;
  out.add_data_vector(dofs, with_ghosts, std::vector<std::string>(2, "displacement"),
                      {2, DataComponentInterpretation::component_is_part_of_vector});
  out.build_patches();
  out.write_vtu_with_pvtu_record("./", "beam", 0, MPI_COMM_WORLD);
}

/// A mode's amplitude, over that in which it comes to rest. Its Laplace transform is
/// 1 / (s (1 + (tau s)^beta + (s / frequency)^2)). The path of the inversion rises beyond the pole
/// near i frequency, and then runs left until exp(s t) is negligible.
double exact_amplitude(double frequency, double t)
{
  using Complex = std::complex<double>;
  const Complex corners[] = {{1 / t, 0}, {1 / t, 2 * frequency}, {-30 / t, 2 * frequency}};
  const QIterated<1> rule(QGauss<1>(8), 100);
  Complex integral = 0;
  for (const int leg : {0, 1})
    for (unsigned int q = 0; q < rule.size(); ++q) {
      const Complex step = corners[leg + 1] - corners[leg],
                    s = corners[leg] + rule.point(q)[0] * step;
      integral += rule.weight(q) * step * std::exp(s * t) /
                  (s * (1. + std::pow(tau * s, beta) + std::pow(s / frequency, 2)));
    }
  return integral.imag() / numbers::PI;
}

bool solve_and_check()
{
  const Beam beam;
  const heatwave::MatrixSolution solution = beam.solve();

  const auto [shape, frequency] = beam.first_mode();
  const double at_rest = shape * beam.weight / (frequency * frequency);
  const bool is_first_rank = Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0;
  std::ofstream table;
  if (is_first_rank)
    table.open("beam.csv");
  table << "t,computed,exact\n";
  constexpr int n_times = 100;
  double error = 0;
  for (int k = 1; k <= n_times; ++k) {
    const double t = end_time * k / n_times, exact = exact_amplitude(frequency, t);
    const double computed =
        beam.mass.matrix_scalar_product(shape, solution.at<ParallelVector>(t)) / at_rest;
    table << t << ',' << computed << ',' << exact << '\n';
    error = std::max(error, std::abs(computed - exact));
  }
  beam.write(solution.at<ParallelVector>(end_time));

  ConditionalOStream(std::cout, is_first_rank)
      << "The first mode swings at " << frequency / (2 * numbers::PI)
      << " Hz. Its amplitude is off by at most " << error << ".\n";
  return error < tolerance;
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
