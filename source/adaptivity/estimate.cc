#include "adaptivity/estimate.h"

#include "adaptivity/data_refinement.h"
#include "base/memory.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>

namespace heatwave {
namespace {

/// The seconds that a better solve may take: always, and to gain two degrees instead of one.
constexpr double usual_seconds = 0.2, lavish_seconds = 0.1;

/// Before a bound alone leads to a warning it may take so many times the first solve, within these
/// seconds.
constexpr double patience = 10, least_patience = 0.6, most_patience = 6;

/// What a solve takes on one core: for each cell, for each entry of a cell's matrix, and for each
/// product with that entry. They are fitted to the benchmark's workloads and the cookbook. Counting
/// instead of timing makes a rerun give the same estimate.
constexpr double seconds_per_cell = 1e-5, seconds_per_entry = 4e-7, seconds_per_product = 3e-9;

/// The most that the benchmark's workloads need.
constexpr double bytes_per_node = 16e3;

/// The better solve's mesh resolves the data to this share, and splits cut cells so often.
constexpr double data_target = 1e-3;
constexpr unsigned int n_cut_passes = 4;

/// A bound's solve is only so exact in time that it does not blur this share of a range.
constexpr double bound_level = 0.5 * SpaceError::notable;

/// A solve with more products than this follows something that moves. Its slabs multiply with the
/// cells along a line, and its estimate is not worth more than this level in time.
constexpr double many_products = 5000, moving_level = 0.1 * SpaceError::notable;

/// Where the estimate is insisted on, a small mesh is also halved so often.
constexpr unsigned int most_extra_halvings = 3;

/// The viscosity of the better and of the worse solve, against the first one's.
constexpr double better_viscosity = 0.25, worse_viscosity = 2;

class Estimator {
public:
  Estimator(const MeshedProblem::Pointer &mesh, const ObservedFields &solved)
      : first{mesh, mesh->check_data(solved[0].degree, data_target)}, solved(solved),
        degree(solved[0].degree), dimension(mesh->quantities.dimension),
        most_nodes(nodes_that_fit(mesh->comm))
  {
  }

  bool affords_better(double seconds) const { return affords(*first.mesh, 1, seconds); }

  double seconds_before_warning() const
  {
    return std::clamp(patience * seconds_for(*first.mesh, 0), least_patience, most_patience);
  }

  SpaceError by_better(double seconds, unsigned int n_halvings = 0) const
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
    for (; n_halvings > 0 && fine.mesh->can_refine && affords(*fine.mesh, 2, lavish_seconds);
         --n_halvings)
      fine.mesh = fine.mesh->refined(fine.mesh->halved());
    return by_steps(fine, affords(*fine.mesh, 2, lavish_seconds) ? 2 : 1);
  }

  SpaceError by_steps(CheckedMesh fine, unsigned int steps) const
  {
    const unsigned int higher = degree_after(steps);
    for (unsigned int step = higher - degree; step < steps; ++step)
      fine.mesh = fine.mesh->refined(fine.mesh->halved());
    fine.data = fine.mesh->check_data(higher, data_target);

    Viewing viewing = Viewing::like(solved);
    viewing.is_thorough = true;
    const ObservedFields better =
        fine.mesh->solve(with_degree(first.mesh->space, higher, better_viscosity),
                         time_tolerance(moves() ? moving_level : 0), viewing, nullptr);
    if (higher == degree + 1 && steps == 1 && is_blind(better, SpaceError::notable) &&
        affords(*fine.mesh, 2, most_patience))
      return by_steps(fine, 2);
    const Assessment assessment =
        assess(*fine.mesh, better, solved, fine.data, better, 1, SpaceError::notable);
    SpaceError error = assessment.error;
    error.is_bound = assessment.of_data > assessment.of_solution;
    if (!error.is_bound && first.data.share > SpaceError::notable)
      error.where += "; " + describe(first.data, dimension);
    return error;
  }

  SpaceError by_worse() const
  {
    const ObservedFields worse =
        first.mesh->solve(with_degree(first.mesh->space, degree - 1, worse_viscosity),
                          time_tolerance(bound_level), Viewing::like(solved), nullptr);
    SpaceError error =
        assess(*first.mesh, solved, worse, first.data, solved, 1, SpaceError::notable).error;
    error.is_bound = true;
    return error;
  }

private:
  bool moves() const { return solved[0].n_products > many_products; }

  /// One that does not blur this share of any range. The solve against itself tells the ranges.
  double time_tolerance(double level) const
  {
    double harmless = level;
    for (std::size_t f = 0; f < solved.size() && level > 0; ++f)
      harmless = std::min(
          harmless, Comparison(first.mesh->quantities, solved[f], solved[f], level).harmless_noise);
    return std::max(first.mesh->time.tolerance, harmless);
  }

  /// A step raises the degree, or where there is no higher one halves the cells.
  unsigned int degree_after(unsigned int steps) const
  {
    return std::min(degree + steps, first.mesh->is_simplex ? 2 : highest_degree);
  }

  double cells_after(const MeshedProblem &mesh, unsigned int steps) const
  {
    return mesh.n_cells * std::exp2(dimension * (degree + steps - degree_after(steps)));
  }

  double seconds_for(const MeshedProblem &mesh, unsigned int steps) const
  {
    const double p = degree_after(steps);
    const double n_shapes = !mesh.is_simplex ? std::pow(p + 1, dimension)
                            : p == 1         ? dimension + 1
                                             : (dimension + 1) * (dimension + 2) / 2.;
    return cells_after(mesh, steps) *
           (seconds_per_cell +
            n_shapes * n_shapes *
                (seconds_per_entry +
                 seconds_per_product * solved[0].n_products *
                     (moves()
                          ? std::pow(cells_after(mesh, steps) / first.mesh->n_cells, 1. / dimension)
                          : 1)));
  }

  bool affords(const MeshedProblem &mesh, unsigned int steps, double seconds) const
  {
    const double n_cells = cells_after(mesh, steps);
    const double n_nodes = n_cells * std::pow(degree_after(steps), dimension) /
                           (mesh.is_simplex ? std::tgamma(dimension + 1) : 1);
    return (n_cells == mesh.n_cells || mesh.can_refine) && n_nodes <= most_nodes &&
           seconds_for(mesh, steps) <= seconds;
  }

  CheckedMesh first;
  const ObservedFields &solved;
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

SpaceError estimate_space_error(const MeshedProblem::Pointer &mesh, const ObservedFields &solved,
                                bool insists)
{
  if (solved[0].observations.rows.empty())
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
  const double seconds =
      insists || solved[0].degree == 1 ? HUGE_VAL : estimator.seconds_before_warning();
  const bool begins_better = estimator.affords_better(
      std::isinf(seconds) || is_blind(solved, SpaceError::notable) ? seconds : usual_seconds);
  if (begins_better)
    attempt([&] {
      return insists ? estimator.by_better(most_patience, most_extra_halvings)
                     : estimator.by_better(usual_seconds);
    });
  if (!error && solved[0].degree > 1)
    attempt([&] { return estimator.by_worse(); });
  if (!insists && (!error || (error->is_bound && error->value > SpaceError::notable)) &&
      estimator.affords_better(seconds))
    attempt([&] { return estimator.by_better(estimator.seconds_before_warning()); });
  if (error)
    return *error;
  return {1,
          true,
          "of the range, since the second solve failed: " + failure.substr(0, failure.find(". ")),
          {},
          {}};
}

} // namespace heatwave
