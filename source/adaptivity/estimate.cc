#include "adaptivity/estimate.h"

#include "adaptivity/data_refinement.h"
#include "base/memory.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>

namespace heatwave {
namespace {

/// The seconds that a better solve may take: always; to gain two degrees instead of one; and before
/// a bound alone would lead to a warning.
constexpr double usual_seconds = 0.2, lavish_seconds = 0.1, seconds_before_warning = 6;

/// What a solve takes on one core: for each cell, for each entry of a cell's matrix, and for each
/// product with that entry. They are fitted to the benchmark's workloads and the cookbook. Counting
/// instead of timing makes a rerun give the same estimate.
constexpr double seconds_per_cell = 1e-5, seconds_per_entry = 4e-7, seconds_per_product = 3e-9;

/// The most that the benchmark's workloads need.
constexpr double bytes_per_node = 16e3;

/// The better solve's mesh resolves the data to this share, and splits cut cells so often.
constexpr double data_target = 1e-3;
constexpr unsigned int n_cut_passes = 4;

/// A bound has no use for a finer time tolerance than this share of the quantities' ranges.
constexpr double bound_tolerance = 1e-4;

/// The viscosity of the better and of the worse solve, against the first one's.
constexpr double better_viscosity = 0.25, worse_viscosity = 2;

constexpr unsigned int highest_degree = 10;

class Estimator {
public:
  Estimator(const MeshedProblem::Pointer &mesh, const Observed &solved)
      : first{mesh, mesh->check_data(solved.degree, data_target)}, solved(solved),
        degree(solved.degree), dimension(mesh->quantities.dimension),
        most_nodes(nodes_that_fit(mesh->comm))
  {
  }

  bool affords_better(double seconds) const { return affords(*first.mesh, 1, seconds); }

  SpaceError by_better(double seconds) const
  {
    CheckedMesh fine = first;
    if (first.mesh->can_refine) {
      if (first.data.misplaced_material > 0) { // The materials then follow the cells.
        fine.mesh = first.mesh->refined(first.mesh->refinement);
        fine.data = fine.mesh->check_data(degree, data_target);
      }
      fine = resolve_data(fine, degree, data_target, n_cut_passes,
                          [&](const MeshedProblem &mesh) { return affords(mesh, 1, seconds); });
    }
    const unsigned int steps = affords(*fine.mesh, 2, lavish_seconds) ? 2 : 1,
                       higher = degree_after(steps);
    for (unsigned int step = higher - degree; step < steps; ++step)
      fine.mesh = fine.mesh->refined(fine.mesh->halved());
    fine.data = fine.mesh->check_data(higher, data_target);

    Viewing viewing = Viewing::like(solved);
    viewing.is_thorough = true;
    const Observed better =
        fine.mesh->solve(with_degree(first.mesh->space, higher, better_viscosity),
                         first.mesh->time.tolerance, viewing);
    const Assessment assessment(*fine.mesh, better, solved, fine.data, better, 1,
                                SpaceError::notable);
    SpaceError error = assessment.error;
    if (assessment.of_data > assessment.of_solution)
      error.is_bound = true;
    else if (first.data.share > SpaceError::notable)
      error.where += "; " + describe(first.data, dimension);
    return error;
  }

  SpaceError by_worse() const
  {
    // The solve against itself tells how small the quantities' ranges are.
    const double harmless =
        Comparison(first.mesh->quantities, solved, solved, bound_tolerance).harmless_noise;
    const Observed worse =
        first.mesh->solve(with_degree(first.mesh->space, degree - 1, worse_viscosity),
                          std::max(first.mesh->time.tolerance, std::min(bound_tolerance, harmless)),
                          Viewing::like(solved));
    SpaceError error =
        Assessment(*first.mesh, solved, worse, first.data, solved, 1, SpaceError::notable).error;
    error.is_bound = true;
    return error;
  }

private:
  /// A step raises the degree, or where there is no higher one halves the cells.
  unsigned int degree_after(unsigned int steps) const
  {
    return std::min(degree + steps, first.mesh->is_simplex ? 2 : highest_degree);
  }

  bool affords(const MeshedProblem &mesh, unsigned int steps, double seconds) const
  {
    const double p = degree_after(steps), n_halvings = degree + steps - p;
    const double n_cells = mesh.n_cells * std::exp2(dimension * n_halvings);
    const double n_shapes = !mesh.is_simplex ? std::pow(p + 1, dimension)
                            : p == 1         ? dimension + 1
                                             : (dimension + 1) * (dimension + 2) / 2.;
    const double n_nodes =
        n_cells * std::pow(p, dimension) / (mesh.is_simplex ? std::tgamma(dimension + 1) : 1);
    return (n_halvings == 0 || mesh.can_refine) && n_nodes <= most_nodes &&
           n_cells * (seconds_per_cell +
                      n_shapes * n_shapes *
                          (seconds_per_entry + seconds_per_product * solved.n_products)) <=
               seconds;
  }

  CheckedMesh first;
  const Observed &solved;
  unsigned int degree;
  int dimension;
  double most_nodes;
};

} // namespace

SpaceSettings with_degree(SpaceSettings space, unsigned int degree, double viscosity_factor)
{
  if (space.viscosity)
    *space.viscosity *= viscosity_factor * degree / space.degree;
  space.degree = degree;
  space.lumped = false;
  return space;
}

double nodes_that_fit(const Communicator &comm)
{
  return std::floor(usable_memory(comm) / bytes_per_node);
}

SpaceError estimate_space_error(const MeshedProblem::Pointer &mesh, const Observed &solved,
                                bool insists)
{
  if (solved.observations.rows.empty())
    return {};
  const Estimator estimator(mesh, solved);
  std::optional<SpaceError> error;
  std::string failure = "a solve of degree 2 would not fit in memory.";
  const auto attempt = [&](const std::function<SpaceError()> &estimate) {
    try {
      error = estimate();
    } catch (const Error &cause) {
      failure = cause.what();
    }
  };
  const double seconds = insists || solved.degree == 1 ? HUGE_VAL : seconds_before_warning;
  const bool begins_better =
      estimator.affords_better(std::isinf(seconds) ? seconds : usual_seconds);
  if (begins_better)
    attempt([&] { return estimator.by_better(insists ? seconds_before_warning : usual_seconds); });
  if (!error && solved.degree > 1)
    attempt([&] { return estimator.by_worse(); });
  if ((!error || (error->is_bound && error->value > SpaceError::notable)) &&
      estimator.affords_better(seconds))
    attempt([&] { return estimator.by_better(seconds_before_warning); });
  if (error)
    return *error;
  return {1,
          true,
          "of the range, since the second solve failed: " + failure.substr(0, failure.find(". ")),
          {}};
}

} // namespace heatwave
