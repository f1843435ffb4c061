#include "adaptivity/problem_on_mesh.h"

#include "adaptivity/fronts.h"
#include "adaptivity/observers.h"
#include "adaptivity/survey.h"
#include "base/dimensions.h"
#include "base/mesh_communicator.h"
#include "base/points.h"

#include <fmt/core.h>

namespace heatwave {
namespace {

using namespace dealii;

template <int dim>
class ProblemOnMesh : public MeshedProblem {
public:
  ProblemOnMesh(RefinableMesh<dim> given, const Problem<dim> &problem, const Settings &settings,
                const Log &log, SharedWork *shared)
      : mesh(std::move(given)), problem(problem), settings(settings), shared(shared)
  {
    quiet.progress = log.progress;
    quiet.reach = log.reach;
    quiet.poll = log.poll;
    comm = communicator_of(*mesh.cells);
    quantities = {dim, positions_of(problem.outputs.probes)};
    space = settings.space;
    time = settings.time;
    output_times = settings.output_times;
    end_time = problem.end_time;
    symmetry = problem.symmetry;
    refinement = mesh.refinement;
    n_cells = static_cast<double>(mesh.cells->n_global_active_cells());
    is_simplex = !mesh.cells->all_reference_cells_are_hyper_cube();
    is_curved = Element<dim>(*mesh.cells, {1}, symmetry).is_curved;
    can_refine = static_cast<bool>(mesh.refined);
  }

  std::vector<Cell> cells() const override
  {
    std::set<unsigned int> flux_ids;
    for (const auto &ids : settings.fluxes)
      flux_ids.insert(ids.begin(), ids.end());
    std::vector<Cell> list;
    for (const auto &cell : mesh.cells->active_cell_iterators())
      if (cell->is_locally_owned()) {
        list.push_back({path_of(cell), position_of(cell->center()), cell->diameter(), false});
        for (const auto &face : cell->face_iterators())
          list.back().is_at_flux |= face->at_boundary() && flux_ids.count(face->boundary_id()) > 0;
      }
    return list;
  }

  double n_nodes(unsigned int degree) const override
  {
    const Element<dim> element(*mesh.cells, {degree}, symmetry);
    DoFHandler<dim> handler(*mesh.cells);
    handler.distribute_dofs(*element.fe);
    return handler.n_dofs();
  }

  DataError check_data(unsigned int degree, double target) const override
  {
    return survey(mesh, problem, terms().equation, degree, target);
  }

  bool has_fronts(double least) const override
  {
    try {
      return heatwave::has_fronts(*mesh.cells, terms(), end_time, settings, least);
    } catch (const Error &) {
      return false; // A datum has no value where it was tried.
    }
  }

  bool transports() const override
  {
    const Terms<dim> &all = terms();
    return std::any_of(all.equation.parts.begin(), all.equation.parts.end(),
                       [](const auto &part) { return static_cast<bool>(part.drift); }) ||
           std::any_of(all.kernels.begin(), all.kernels.end(), [this](const auto &kernel) {
             return KernelProfile(*kernel, end_time).carries_waves();
           });
  }

  ObservedFields solve(const SpaceSettings &element, double time_tolerance, Viewing viewing,
                       const std::shared_ptr<const Plan> &slabs) const override
  {
    Settings own = settings;
    own.space = element;
    own.solver = {};
    own.time.tolerance = time_tolerance;
    own.output_times = viewing.times;
    std::shared_ptr<SharedWork> *work =
        shared ? &shared->of_other_degrees[element.degree] : nullptr;
    if (work && !*work)
      *work = std::make_shared<SharedWork>();
    const DiscreteProblem<dim> discrete(*mesh.cells, problem, own, quiet,
                                        work ? work->get() : nullptr);
    Observers observer(discrete, problem.outputs, std::move(viewing));
    TimeProblem in_time = discrete.time;
    in_time.known_plan = slabs;
    TimeIntegrator integrator(discrete.coupled, discrete.forcing, std::move(in_time));
    do
      while (!integrator.is_done()) {
        const Piece &slab = integrator.step();
        observer.see(slab, integrator.fluxes());
      }
    while (integrator.start_over());
    ObservedFields observed = observer.result(integrator.report());
    observed[0].slabs = std::make_shared<Plan>(integrator.plan());
    return observed;
  }

  Pointer refined(const Refinement &other) const override
  {
    return problem_on(mesh.refined(other), problem, settings, quiet);
  }

private:
  const Terms<dim> &terms() const
  {
    return known_terms ? *known_terms : known_terms.emplace(*mesh.cells, problem, settings);
  }

  RefinableMesh<dim> mesh;
  const Problem<dim> &problem;
  Settings settings;
  Log quiet;
  SharedWork *shared;
  mutable std::optional<Terms<dim>> known_terms;
};

} // namespace

template <int dim>
MeshedProblem::Pointer problem_on(const RefinableMesh<dim> &mesh, const Problem<dim> &problem,
                                  const Settings &settings, const Log &log, SharedWork *shared)
{
  return std::make_shared<ProblemOnMesh<dim>>(mesh, problem, settings, log, shared);
}

#define HEATWAVE_INSTANTIATE(dim)                                                                  \
  template MeshedProblem::Pointer problem_on(const RefinableMesh<dim> &, const Problem<dim> &,     \
                                             const Settings &, const Log &, SharedWork *);
HEATWAVE_FOR_EACH_DIMENSION(HEATWAVE_INSTANTIATE)

} // namespace heatwave
