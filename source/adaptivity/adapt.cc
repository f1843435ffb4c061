#include "adaptivity/adapt.h"

#include "adaptivity/data_refinement.h"
#include "adaptivity/estimate.h"
#include "adaptivity/marking.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>

#include <utility>

namespace heatwave {
namespace {

/// The error of the better solve against its difference from the worse. It is far smaller where the
/// solution is smooth. At a crack's tip, the worst of the usual singularities, the error falls like
/// degree^-2 or like the cells' size, and the ratio is about half the degree or 1.
double error_per_difference(unsigned int degree)
{
  return std::max(1.5, 0.6 * degree);
}

/// The data may take this share of the tolerance. Early cycles resolve them, and the time, only to
/// `early_share` of the last error, and never less closely than these.
constexpr double data_share = 0.25, early_share = 0.03, loosest_data = 0.02, loosest_time = 1e-3;

/// The time tolerance against the noise that is harmless. It is no tighter than the caller's, or
/// than `time_share` of the tolerance in space, unless an output is seen to need that.
constexpr double time_per_noise = 0.5, time_share = 0.1, finest_time = 1e-11;

/// A cycle aims this far below the tolerance, and at a gain between these factors.
constexpr double aimed_share = 0.4, least_reduction = 3, most_reduction = 100;

/// After a cycle that has not halved the error, the next one marks down to a threshold that is so
/// much lower: what is largest is then not what matters.
constexpr double widening = 3, widest = 10;

/// With the field resolved at large, so many cycles must gain this factor, and so must any that
/// multiply the cells by `patient_growth`.
constexpr std::size_t n_patient_cycles = 6;
constexpr double least_gain = 4, patient_growth = 30;

constexpr unsigned int most_cycles = 60, most_failures = 3;

constexpr double usual_viscosity = 0.1, least_jump = 1e-3;

/// The degree is raised at once on meshes up to this size.
constexpr double few_nodes = 2e4;

/// The degree that reaches a tolerance with the least work where the solution is smooth, or graded
/// cells make it so. Waves gain more from a high one, and jumps nothing.
unsigned int best_degree(int dimension, double tolerance, bool transports, bool has_jumps)
{
  constexpr std::array highest{8., 6., 4.}, with_jumps{4., 3., 2.};
  const double digits = -std::log10(tolerance);
  return static_cast<unsigned int>(
      std::min(std::round(1 + 0.75 * digits) + (transports ? 3 - dimension : 0),
               (has_jumps ? with_jumps : highest).at(dimension - 1)));
}

class Cycles {
public:
  Cycles(const MeshedProblem::Pointer &first, const Log &log)
      : log(log), space(first->space), tolerance(*space.tolerance),
        dimension(first->quantities.dimension),
        most_nodes(space.maximum_nodes ? static_cast<double>(*space.maximum_nodes)
                                       : nodes_that_fit(first->comm)),
        tightest_time(std::min(first->time.tolerance, time_share * tolerance)),
        viewing(Viewing::of_outputs(first->output_times, first->end_time)),
        mesh(first->refined(first->refinement))
  {
    // Degrees 1 and 2 have the same quadratic curves, so their difference would not show those.
    space.degree = std::max(space.degree, mesh->is_curved && !mesh->is_simplex ? 3U : 2U);
    halves = mesh->is_curved && mesh->is_simplex;
    viewing.is_thorough = true;
  }

  Adapted run()
  {
    for (unsigned int cycle = 1, n_failures = 0; cycle <= most_cycles; ++cycle) {
      try {
        if (const std::optional<std::string> end = solve_and_refine(cycle))
          return finish(*end);
      } catch (const ConvergenceError &error) {
        // A solution that the mesh does not resolve may blow up where the true one does not.
        if (best)
          return finish(fmt::format("The next solve failed: {}", error.what()));
        if (++n_failures == most_failures || !move_to(mesh->halved()))
          throw;
      }
    }
    return finish("Move or drop that output, or raise the tolerance.");
  }

private:
  /// Nothing while it goes on; then an empty text, or the reason to give up.
  std::optional<std::string> solve_and_refine(unsigned int cycle)
  {
    const double early = best ? early_share * std::min(1., best->error.value) : loosest_data;
    const double data_target = std::max(data_share * tolerance, early) / widened;
    const CheckedMesh checked =
        resolve_data({mesh, mesh->check_data(space.degree, data_target)}, space.degree, data_target,
                     0, [this](const MeshedProblem &other) { return fits(other, space.degree); });
    mesh = checked.mesh;
    if (!space.viscosity)
      space.viscosity = mesh->has_fronts(std::max(least_jump, tolerance)) ? usual_viscosity : 0;

    const double looseness = best ? std::max(1., early / tolerance) : 1;
    const double time_tolerance = std::max(
        tightest_time, std::min(loosest_time, time_per_noise * harmless_noise * looseness));
    const MeshedProblem::Pointer fine = halves ? mesh->refined(mesh->halved()) : mesh;
    const ObservedFields here = mesh->solve(space, time_tolerance, viewing, nullptr);
    Viewing alike = Viewing::like(here);
    alike.is_thorough = halves;
    const ObservedFields other = halves ? fine->solve(space, time_tolerance, alike, nullptr)
                                        : solve_worse(here, time_tolerance);
    const Assessment assessment =
        assess(*mesh, halves ? other : here, halves ? here : other, checked.data, here,
               error_per_difference(*space.viscosity > 0 ? 1 : space.degree), tolerance);
    best = {fine->refinement, space.degree, *space.viscosity, 1,
            assessment.error, {},           viewing.times};
    best->error.is_bound = true;
    const double error = assessment.error.value;
    log.note(fmt::format("Mesh {}: {:.0f} cells of degree {}, {:.0f} nodes; error in space {:.1e}",
                         cycle, fine->n_cells, space.degree, fine->n_nodes(space.degree), error));

    const Comparison &comparison = assessment.comparison;
    const bool can_be_quieter = heed_noise(comparison, time_tolerance);
    if (error <= tolerance && can_be_quieter)
      return std::nullopt;
    if (error <= tolerance && !halves && space.degree < highest_degree &&
        is_blind(here, tolerance)) {
      halves = mesh->is_simplex;
      space.degree += halves ? 0 : 1;
      return std::nullopt;
    }
    if (error <= tolerance) {
      // It asks for no less than this cycle has reached.
      best->time_tolerance = std::max(time_per_noise * comparison.needed_noise, comparison.noise);
      return comparison.noise > tolerance && comparison.noise < 1
                 ? "The solves' own error in time hides it. Raise the tolerance."
                 : "";
    }
    if (stalls(assessment))
      return "Refining hardly lessens it, as on a point source, a front or a jump. Move or drop "
             "that "
             "output, or raise the tolerance.";
    if (!refine(here, assessment) || (checked.has_met_limit && assessment.of_data > tolerance))
      return fmt::format("Raise Space/Maximum nodes, which is {:.0f}, or the tolerance.",
                         most_nodes);
    return std::nullopt;
  }

  /// Sets the next time tolerance, and says whether the last one has hidden what that will show.
  bool heed_noise(const Comparison &comparison, double last_tolerance)
  {
    constexpr double worth_repeating = 0.7;
    tightest_time =
        std::min(tightest_time, std::max(finest_time, time_per_noise * comparison.needed_noise));
    harmless_noise = comparison.harmless_noise;
    if (comparison.noise <= harmless_noise || mesh->time.basis_size > 0)
      return false;
    harmless_noise = std::min(harmless_noise, last_tolerance);
    return tightest_time < worth_repeating * last_tolerance;
  }

  ObservedFields solve_worse(const ObservedFields &better, double time_tolerance) const
  {
    constexpr double worse_viscosity = 2;
    try {
      return mesh->solve(with_degree(space, space.degree - 1, worse_viscosity), time_tolerance,
                         Viewing::like(better), better[0].slabs);
    } catch (const ConvergenceError &) {
      // It counts as having stayed at the start.
      ObservedFields still = better;
      for (Observed &field : still) {
        const Observations &seen = field.observations;
        for (Observations::Row &row : field.observations.rows)
          row = {row.time, seen.start.values, seen.start.line,
                 Values(row.field.size(), seen.u.low)};
      }
      return still;
    }
  }

  bool stalls(const Assessment &assessment)
  {
    const double error = assessment.error.value;
    widened = !errors.empty() && 2 * error > errors.back() ? std::min(widest, widened * widening)
                                                           : std::max(1., widened / widening);
    if (!assessment.is_resolved) {
      errors.clear();
      sizes.clear();
      widened = 1;
    }
    errors.push_back(error);
    sizes.push_back(mesh->n_cells);
    // One estimate may be low by chance, so two are taken at either end.
    const std::size_t n = errors.size();
    for (std::size_t k = 0; k + 3 < n; ++k)
      if ((n - k > n_patient_cycles || sizes.back() > patient_growth * sizes[k]) &&
          least_gain * std::min(error, errors[n - 2]) > std::max(errors[k], errors[k + 1]))
        return true;
    return false;
  }

  /// Simplices have no higher degree, so after the first cycle their better solve has halved cells.
  bool refine(const ObservedFields &solved, const Assessment &assessment)
  {
    if (mesh->is_simplex && !halves) {
      halves = true;
      return fits(*mesh, space.degree);
    }
    const Marking marking(*mesh, solved, assessment, tolerance);
    const double reduction =
        widened * std::clamp(assessment.of_solution / (aimed_share * tolerance), least_reduction,
                             most_reduction);
    const unsigned int degree =
        next_degree(marking.cells_to_split(reduction, space.degree).size(), assessment);
    const bool was_raised = std::exchange(space.degree, degree) != degree;
    // Near the limit, fewer cells may still fit.
    for (double gain = reduction; gain > least_reduction / 2; gain /= least_reduction) {
      const Refinement finer = mesh->with_split(marking.cells_to_split(gain, degree));
      if (finer.is_same_as(mesh->refinement))
        return true; // The degree or the data's next target is the step. If not, it will stall.
      if (move_to(finer))
        return true;
    }
    return was_raised;
  }

  /// It pays to raise it where that adds fewer nodes than splitting the cells would.
  unsigned int next_degree(std::size_t n_split, const Assessment &assessment) const
  {
    const double n_nodes = mesh->n_nodes(space.degree);
    const double growth = 1 + mesh->comm.sum(static_cast<double>(n_split)) *
                                  (std::exp2(dimension) - 1) / mesh->n_cells;
    const bool has_jumps =
        *space.viscosity > 0 || (dimension > 1 && assessment.of_data > tolerance);
    for (unsigned int degree =
             mesh->is_simplex ? 0
                              : best_degree(dimension, tolerance, mesh->transports(), has_jumps);
         degree > space.degree; --degree)
      if (n_nodes * std::pow(static_cast<double>(degree) / space.degree, dimension) <=
              std::max(few_nodes, growth * n_nodes) &&
          fits(*mesh, degree))
        return degree;
    return space.degree;
  }

  bool fits(const MeshedProblem &candidate, unsigned int degree) const
  {
    return candidate.n_nodes(degree) * (halves ? std::exp2(dimension) : 1) <= most_nodes;
  }

  bool move_to(const Refinement &finer)
  {
    const MeshedProblem::Pointer next = mesh->refined(finer);
    const bool does_fit = fits(*next, space.degree);
    if (does_fit)
      mesh = next;
    return does_fit;
  }

  Adapted finish(const std::string &reason)
  {
    if (!reason.empty())
      best->shortfall =
          fmt::format("Space/Tolerance: {:g} is out of reach; the error in space may be {}. {}",
                      tolerance, best->error.description(), reason);
    return *best;
  }

  const Log &log;
  SpaceSettings space;
  const double tolerance;
  const int dimension;
  const double most_nodes;
  double tightest_time;
  Viewing viewing;

  MeshedProblem::Pointer mesh;
  bool halves = false; ///< The better solve is on halved cells, not the worse of lower degree.
  double harmless_noise = tolerance; ///< As the last comparison found it.
  double widened = 1;
  Values errors, sizes; ///< Of the cycles since the field was last unresolved; the sizes in cells.
  std::optional<Adapted> best;
};

} // namespace

void Adapted::serialize(Archive &archive)
{
  std::string text = refinement.text();
  archive(text, degree, viscosity, time_tolerance, error, shortfall, times);
  refinement = Refinement::from_text(text);
}

Adapted adapt(const MeshedProblem::Pointer &first, const Log &log)
{
  const SpaceSettings &space = first->space;
  if (!(space.tolerance > 0.))
    throw InputError("Space/Tolerance: there is none. Give one above 0, such as 1e-3.");
  if (!first->can_refine)
    throw InputError(
        "Space/Tolerance: this kind of triangulation cannot be refined. Use a serial or "
        "a shared one, or a distributed one that is not periodic.");
  if (space.lumped)
    throw InputError(
        "Space/Mass matrix: lumping serves to compare with finite differences on a given "
        "mesh. Use consistent with Space/Tolerance.");
  if (Viewing::of_outputs(first->output_times, first->end_time).times.empty())
    throw InputError(
        "Space/Tolerance: output at t = 0 does not count. Add a later one to Output/Times.");
  return Cycles(first, log).run();
}

} // namespace heatwave
