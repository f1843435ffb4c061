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

/// A kernel for each material id.
using KernelOfMaterial = std::function<std::shared_ptr<const Kernel>(dealii::types::material_id)>;

/// A further term of the equation: a * [div(conductivity grad u) - reaction u + source].
template <int dim>
struct Term {
  std::shared_ptr<const Kernel> kernel;
  Field<dim> conductivity{}, reaction{}, source{};
  KernelOfMaterial kernel_of_material{}; ///< If set, it takes the place of `kernel`.
};

/// The equation of a further field. Without a conductivity it is a local one. Its symmetry is the
/// Problem's. In all callables, u is the first field.
template <int dim>
struct FieldEquation : SpatialProblem<dim> {
  explicit FieldEquation(std::string name = {}) : name(std::move(name)) { this->conductivity = 0.; }

  std::string name; ///< What messages call it.
  std::shared_ptr<const Kernel> kernel = std::make_shared<PowerKernel>(1);
  KernelOfMaterial kernel_of_material{}; ///< If set, it takes the place of `kernel`.
  Memory memory = Memory::all;
};

/// What the caller will read off the solution. The error in space is estimated for these and for
/// Settings::fluxes, or if there are none, for the root mean square of the field.
template <int dim>
struct Outputs {
  std::vector<dealii::Point<dim>> probes{};
  std::vector<Field<dim>> integrals{}, means{}; ///< As for Solution::integral() and mean().
  std::vector<dealii::Point<dim>> line{};       ///< Points whose root mean square counts too.

  /// What messages call the integrals, the means, the fluxes and the peaks, in this order. It may
  /// be empty.
  std::vector<std::string> names{};
  /// As for Solution::peaks(), at the probes. With any, the time tolerance holds at all times.
  std::vector<Field<dim>> peaks{};
};

/// The equation on the times from 0 to `end_time`.
template <int dim>
struct Problem : SpatialProblem<dim> {
  std::shared_ptr<const Kernel> kernel = std::make_shared<PowerKernel>(1.5); ///< a(t)
  double end_time = 1;
  KernelOfMaterial kernel_of_material{}; ///< If set, it takes the place of `kernel`.
  Memory memory = Memory::all;
  std::vector<Term<dim>> terms{};
  Outputs<dim> outputs{};
  std::vector<FieldEquation<dim>> fields{}; ///< Those after u. All are solved together.
};

/// How to solve. The defaults give quadratic elements and a time error below 1e-6.
struct Settings {
  SpaceSettings space;
  TimeSettings time;
  SolverSettings solver;

  /// The times at which the time tolerance must hold. With none it holds at every time from
  /// 1e-6 end_time on, which takes more slabs.
  std::vector<double> output_times;

  /// If set, receives a line on each choice that the solver makes and each warning, on every rank.
  /// If not, warnings go to standard error.
  std::function<void(const std::string &)> log;

  /// The sets of boundaries for Solution::flux().
  std::vector<std::set<dealii::types::boundary_id>> fluxes{};

  /// The field that each of these fluxes is of. Where the list ends, it is u.
  std::vector<std::size_t> flux_fields{};
};

/// A solution on all of [0, end time], or on one slab. Copies share it. Under MPI its evaluations
/// are collective.
template <int dim>
class Solution {
public:
  using Vector = dealii::LinearAlgebra::distributed::Vector<double>; ///< With its ghost values.

  /// The finite element function at time t, on dof_handler(). Throws InputError for a time outside
  /// slab_ends().
  Vector at(double t) const;

  /// The value at a point. Throws InputError for a point outside the mesh.
  double value(const dealii::Point<dim> &point, double t) const;

  /// The values at many points, which is much faster than asking for each.
  std::vector<double> values(const std::vector<dealii::Point<dim>> &points, double t) const;

  /// The solution of one field: 0 is u, and k is Problem::fields[k - 1]. Its at(), value(),
  /// values() and mean() are that field's.
  Solution field(std::size_t index) const;

  /// The integral over the body of a function of place, time, material and the fields.
  double integral(const Field<dim> &integrand, double t) const;

  /// The mean of u where `region` is not 0.
  double mean(const Field<dim> &region, double t) const;

  /// At each point, the largest value that a function of place, time, material and the fields takes
  /// from the first of slab_ends() up to t. It needs the tolerance at all times: give no output
  /// times, or name it in Outputs::peaks.
  std::vector<double> peaks(const Field<dim> &function,
                            const std::vector<dealii::Point<dim>> &points, double t) const;

  /// The rate at which heat enters through Settings::fluxes[index], memory included. At t = 0 it is
  /// NaN.
  double flux(std::size_t index, double t) const;

  /// The scalar finite element space. With contacts it is discontinuous.
  const dealii::DoFHandler<dim> &dof_handler() const;

  /// The mapping, of high order on a curved mesh.
  const dealii::Mapping<dim> &mapping() const;

  /// The times at which the slabs meet, from the first time to the last.
  const std::vector<double> &slab_ends() const;

  /// The space FESystem(FE, n) of the coupled unknowns. Component k of node i has index n i + k.
  /// With m fields it has m n components, those of one field after those of another.
  const dealii::DoFHandler<dim> &coupled_dof_handler() const;

  /// A slab's unknowns on coupled_dof_handler(): the coefficients of the Legendre polynomials that
  /// are orthonormal on the slab mapped to [0, 1].
  Vector coefficients(std::size_t slab) const;

  /// What the solve chose, and its residual and error estimate.
  const Report &report() const;

  /// A function that is handed the solution on one slab.
  using Receiver = std::function<void(const Solution &slab)>;

  struct State; ///< Private to the library.

  /// Made by solve().
  explicit Solution(std::shared_ptr<State> state) : state(std::move(state)) {}

private:
  std::shared_ptr<State> state;
  std::size_t shown = 0; ///< The field.
};

/// Solves a problem on a serial, shared or distributed mesh, on the mesh's communicator.
///
/// MPI must be initialised, and the mesh must outlive the solution unchanged. Throws InputError for
/// a wrong problem, and ConvergenceError if the solver or the time tolerance fails.
template <int dim>
Solution<dim> solve(const dealii::Triangulation<dim> &mesh, const Problem<dim> &problem,
                    const Settings &settings = {});

/// The same after refining the mesh and raising the degree until the error in space is below
/// `settings.space.tolerance`. New cells have their parents' materials.
///
/// If that is out of reach it throws ConvergenceError, and leaves the best mesh that it found.
template <int dim>
Solution<dim> refine_and_solve(dealii::Triangulation<dim> &mesh, const Problem<dim> &problem,
                               const Settings &settings);

/// As solve(), but hands each slab to `receive` as it is solved, and keeps none.
///
/// If the time tolerance turns out to need shorter slabs, the solve begins again. So a slab that
/// starts at t = 0 replaces all that came before it.
template <int dim>
Report solve_by_slabs(const dealii::Triangulation<dim> &mesh, const Problem<dim> &problem,
                      const Settings &settings, const typename Solution<dim>::Receiver &receive);

} // namespace heatwave
