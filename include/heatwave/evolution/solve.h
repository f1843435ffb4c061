#pragma once

#include <heatwave/base/errors.h>
#include <heatwave/base/settings.h>
#include <heatwave/evolution/report.h>
#include <heatwave/space/spatial_problem.h>

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/mapping.h>
#include <deal.II/grid/tria.h>
#include <deal.II/lac/la_parallel_vector.h>

#include <string>
#include <vector>

namespace heatwave {

/// The equation on the times from 0 to `end_time`.
template <int dim>
struct Problem : SpatialProblem<dim> {
  std::shared_ptr<const Kernel> kernel = std::make_shared<PowerKernel>(1.5); ///< a(t)
  double end_time = 1;
};

/// How to solve. The defaults give quadratic elements and a time error below 1e-6.
struct Settings {
  SpaceSettings space;
  TimeSettings time;
  SolverSettings solver;

  /// The times at which the time tolerance must hold. With none it holds at every time from
  /// 1e-6 end_time on, which takes more slabs.
  std::vector<double> output_times;

  /// If set, receives a line on each choice that the solver makes, on every rank.
  std::function<void(const std::string &)> log;
};

/// A solution on all of [0, end time]. Copies share it. Under MPI its evaluations are collective.
template <int dim>
class Solution {
public:
  using Vector = dealii::LinearAlgebra::distributed::Vector<double>; ///< With its ghost values.

  /// The finite element function at time t, on dof_handler(). Throws InputError for a time outside
  /// [0, end time].
  Vector at(double t) const;

  /// The value at a point. Throws InputError for a point outside the mesh.
  double value(const dealii::Point<dim> &point, double t) const;

  /// The values at many points, which is much faster than asking for each.
  std::vector<double> values(const std::vector<dealii::Point<dim>> &points, double t) const;

  /// The scalar finite element space.
  const dealii::DoFHandler<dim> &dof_handler() const;

  /// The mapping, of high order on a curved mesh.
  const dealii::Mapping<dim> &mapping() const;

  /// The times at which the slabs meet, from 0 to the end time.
  const std::vector<double> &slab_ends() const;

  /// The space FESystem(FE, n) of the coupled unknowns. Component k of node i has index n i + k.
  const dealii::DoFHandler<dim> &coupled_dof_handler() const;

  /// A slab's unknowns on coupled_dof_handler(): the coefficients of the Legendre polynomials that
  /// are orthonormal on the slab mapped to [0, 1].
  Vector coefficients(std::size_t slab) const;

  /// What the solve chose, and its residual and error estimate.
  const Report &report() const;

  struct State; ///< Private to the library.

  /// Made by solve().
  explicit Solution(std::shared_ptr<State> state) : state(std::move(state)) {}

private:
  std::shared_ptr<State> state;
};

/// Solves a problem on a serial, shared or distributed mesh, on the mesh's communicator.
///
/// MPI must be initialised, and the mesh must outlive the solution unchanged. Throws InputError for
/// a wrong problem, and ConvergenceError if the solver or the time tolerance fails.
template <int dim>
Solution<dim> solve(const dealii::Triangulation<dim> &mesh, const Problem<dim> &problem,
                    const Settings &settings = {});

} // namespace heatwave
