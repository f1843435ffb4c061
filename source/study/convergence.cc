#include "study/convergence.h"

#include "adaptivity/estimate.h"
#include "adaptivity/problem_on_mesh.h"
#include "base/dimensions.h"
#include "input/problem.h"
#include "space/error_indicator.h"
#include "study/simulation.h"

#include <fmt/core.h>

namespace heatwave {
namespace {

using Study = Parameters::Study::Refine;

struct Cycle {
  Summary summary;
  double resolution; ///< What the rates refer to: 1 / h, the degree, or the unknowns in time.
};

/// The settings of the next cycle.
void refine_settings(Study study, Settings &settings)
{
  TimeSettings &time = settings.time;
  if (study == Study::degree)
    ++settings.space.degree;
  else if (study == Study::time && time.basis_size == 0)
    time.tolerance /= 10;
  else if (study == Study::time && time.slabs == 1 && time.graded_layers == 0)
    time.basis_size *= 2;
  else if (study == Study::time)
    time.slabs *= 2;
}

/// Refuses now what the last cycle would refuse.
template <int dim>
void check_last_cycle(const Communicator &comm, const Parameters &parameters,
                      const Domain<dim> &domain)
{
  const Study study = parameters.study.refine;
  const unsigned int n_cycles = parameters.study.n_cycles;
  const bool is_simplex = !domain.mesh().all_reference_cells_are_hyper_cube();
  Settings last = make_settings(parameters);
  for (unsigned int cycle = 1; cycle < n_cycles; ++cycle) {
    refine_settings(study, last);
    if (last.space.degree > (is_simplex ? 2 : 10) || last.time.basis_size > 512 ||
        last.time.slabs > 1'000'000 || (study == Study::time && last.time.tolerance < 1e-14))
      throw InputError(fmt::format(
          "Study/Cycles: only {} fit within the limit of the {}. Use fewer, or start lower.", cycle,
          study == Study::degree ? "degree" : "time settings"));
  }
  if (study == Study::adaptive && is_simplex && dim == 3)
    throw InputError("Study/Refine: tetrahedra cannot be refined adaptively. Use space, or mesh "
                     "with hexahedra.");
  const double growth = study == Study::space ? std::exp2(dim * (n_cycles - 1)) : 1;
  require_mesh_memory(comm, "Study/Cycles", dim, is_simplex,
                      growth * domain.mesh().n_global_active_cells(), last.space.degree,
                      last.time.basis_size);
}

Table::Row table_row(const std::vector<Cycle> &cycles, std::size_t k)
{
  const Summary &now = cycles[k].summary;
  Table::Row row{k,
                 now.n_cells,
                 now.n_unknowns(),
                 {},
                 {},
                 {},
                 {},
                 {},
                 now.report.n_iterations,
                 now.solve_seconds,
                 now.report.space_error};
  if (!now.errors)
    return row;
  const auto rate = [&](double Errors::*norm) -> std::optional<double> {
    if (k == 0)
      return std::nullopt;
    const double value = std::log(*cycles[k - 1].summary.errors.*norm / *now.errors.*norm) /
                         std::log(cycles[k].resolution / cycles[k - 1].resolution);
    return std::isfinite(value) ? std::optional(value) : std::nullopt;
  };
  const Table::Row errors{now.errors->l2, rate(&Errors::l2), now.errors->h1, rate(&Errors::h1),
                          now.errors->max};
  std::copy(errors.begin(), errors.end(), row.begin() + 3);
  return row;
}

void show_row(const Table::Row &row, bool is_bound, const Log &log)
{
  constexpr std::array formats{"{:.0f}", "{:.0f}", "{:.0f}", "{:.3e}", "{:.2f}", "{:.3e}",
                               "{:.2f}", "{:.3e}", "{:.0f}", "{:.2f}", "{:.1e}"};
  constexpr std::array widths{5, 9, 10, 11, 6, 11, 6, 11, 11, 8, 12};
  if (row[0] == 0.)
    log.note("cycle    cells  unknowns         L2  rate         H1  rate    maximum iterations "
             "seconds space error");
  std::string text;
  for (std::size_t k = 0; k < row.size(); ++k)
    text += fmt::format("{:>{}}", row[k] ? fmt::format(fmt::runtime(formats.at(k)), *row[k]) : "-",
                        widths.at(k));
  log.note(text + (is_bound ? " at most" : ""));
}

/// A study keeps the materials of its first mesh, so it converges to that mesh's layers.
void warn_of_materials(const MeshedProblem &first, const Log &log)
{
  constexpr double negligible = 1e-6;
  if (const double share = first.check_data(first.space.degree, 1).misplaced_material;
      share > negligible)
    log.warn(fmt::format("Mesh/Material does not follow the cells: {:.2g}% of a material is "
                         "misplaced. A study keeps "
                         "the materials of its first mesh, so its errors and rates do not show "
                         "that, but for space_error. "
                         "Put faces where the material changes, or use Space/Tolerance.",
                         100 * share));
}

/// The time integral of each field's squared flux jumps.
using FluxJumps = std::vector<dealii::Vector<double>>;

template <int dim>
void add_slab(const Discretization<dim> &space, const Piece &slab, FluxJumps &squares)
{
  if (slab.interval.begin == 0)
    squares.assign(space.system.n_fields(),
                   dealii::Vector<double>(space.nodes.mesh().n_active_cells()));
  for (std::size_t f = 0; f < squares.size(); ++f) {
    std::vector<FieldVector> components(slab.coefficients.n_columns());
    for (std::size_t k = 0; k < components.size(); ++k) {
      Values component = space.system.rows.of_field(slab.coefficients.column(k), f);
      scale(component, std::sqrt(slab.interval.length()));
      components[k] = space.nodes.complete(component);
      components[k].update_ghost_values();
    }
    add_flux_jumps(space, f, components, squares[f]);
  }
}

/// The fields' units differ, so each counts alike.
dealii::Vector<double> joined(const Communicator &comm, const FluxJumps &squares)
{
  dealii::Vector<double> sum(squares[0].size());
  for (const dealii::Vector<double> &own : squares)
    if (const double total = comm.sum(own.l1_norm()); total > 0)
      sum.add(1 / total, own);
  return sum;
}

} // namespace

template <int dim>
void run_convergence_study(const FrontEnd &front, const Parameters &parameters, Domain<dim> &domain,
                           const Problem<dim> &problem, Summary &summary)
{
  const Study study = parameters.study.refine;
  const unsigned int n_cycles = parameters.study.n_cycles;
  const bool has_reference = parameters.reference.type != Parameters::Reference::Type::none;
  check_last_cycle(front.comm, parameters, domain);
  const FrontEnd quiet = front.without_notes();

  Settings settings = make_settings(parameters, domain.boundaries());
  Table table(front.comm, parameters.output.directory / "convergence.csv",
              {"cycle", "cells", "unknowns", "l2", "l2_rate", "h1", "h1_rate", "max", "iterations",
               "seconds", "space_error"});
  std::vector<Cycle> cycles;
  std::vector<Snapshot<dim>> snapshots;
  const auto publish = [&](std::size_t k) {
    if (k == 0)
      table.start();
    table.append({table_row(cycles, k)});
    show_row(table_row(cycles, k), cycles[k].summary.report.space_error_is_bound, front.log);
  };

  for (unsigned int cycle = 0; cycle < n_cycles; ++cycle) {
    const bool is_last = cycle + 1 == n_cycles;
    FluxJumps squares;
    {
      Simulation<dim> simulation(cycle == 0 && front.validate ? front : quiet, parameters,
                                 domain.refinable(), domain.boundaries(), problem, settings,
                                 summary);
      if (front.validate)
        return;
      std::function<void(const Piece &)> use_slab;
      if (study == Study::adaptive && !is_last)
        use_slab = [&](const Piece &slab) { add_slab(simulation.space(), slab, squares); };
      simulation.solve(is_last, use_slab);
      const MeshedProblem::Pointer meshed =
          problem_on(domain.refinable(), problem, settings, front.log);
      if (cycle == 0)
        warn_of_materials(*meshed, front.log);
      if (settings.space.estimate) {
        const SpaceError error = estimate_space_error(meshed, simulation.observed());
        error.add_to(summary.report);
        if (is_last)
          error.tell(front.log);
      }

      cycles.push_back(
          {summary, study == Study::time
                        ? static_cast<double>(summary.report.basis_size * summary.report.n_slabs)
                    : study == Study::degree ? settings.space.degree
                                             : std::pow(summary.n_cells, 1. / dim)});
      const Nodes<dim> &nodes = simulation.space().nodes;
      if (has_reference)
        publish(cycle);
      else if (!is_last)
        snapshots.emplace_back(nodes, simulation.last_solution());
      else {
        front.log.note("Errors against the last cycle:");
        for (std::size_t k = 0; k < cycle; ++k)
          cycles[k].summary.errors =
              error_norms<dim>(nodes, simulation.last_solution(), std::cref(snapshots[k]));
        for (std::size_t k = 0; k <= cycle; ++k)
          publish(k);
      }
    }
    if (is_last)
      break;
    refine_settings(study, settings);
    if (study == Study::space)
      domain.refine_all(1);
    if (study == Study::adaptive) {
      domain.refine_worst(joined(front.comm, squares), parameters.study.refined_fraction);
      require_mesh_memory(
          front.comm, "Study/Cycles", dim, !domain.mesh().all_reference_cells_are_hyper_cube(),
          domain.mesh().n_global_active_cells(), settings.space.degree, settings.time.basis_size);
    }
  }

  for (const Cycle &cycle : cycles)
    if (!cycle.summary.has_converged) {
      summary.has_converged = false;
      summary.failure = cycle.summary.failure;
    }
}

#define HEATWAVE_INSTANTIATE(dim)                                                                  \
  template void run_convergence_study(const FrontEnd &, const Parameters &, Domain<dim> &,         \
                                      const Problem<dim> &, Summary &);
HEATWAVE_FOR_EACH_DIMENSION(HEATWAVE_INSTANTIATE)

} // namespace heatwave
