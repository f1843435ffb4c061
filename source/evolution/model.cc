#include "evolution/model.h"

#include "coupled/coupled_dofs.h"

namespace heatwave {
namespace {

Log log_of(const Settings &settings)
{
  int has_mpi = 0;
  MPI_Initialized(&has_mpi);
  if (has_mpi == 0)
    throw Error(
        "MPI is not initialised. Begin main() with a dealii::Utilities::MPI::MPI_InitFinalize.");
  Log log;
  if (settings.log) {
    log.note = settings.log;
    log.warn = [note = log.note](const std::string &line) { note("Warning: " + line); };
  }
  return log;
}

} // namespace

template <int dim>
TimeProblem checked_time_problem(const Problem<dim> &problem, const Settings &settings)
{
  TimeProblem time{problem.kernel, problem.end_time, settings.output_times, settings.time,
                   settings.solver};
  time.validate(problem.initial_velocity.constant() != 0.);
  std::sort(time.output_times.begin(), time.output_times.end());
  return time;
}

template <int dim>
Model<dim>::Model(const dealii::Triangulation<dim> &mesh, const Problem<dim> &problem,
                  const Settings &settings, const Log &log)
    : time(checked_time_problem(problem, settings)), space(mesh, problem, settings.space),
      workshop(
          space.system, [this](const Matrix &a) { return make_direct_solver(space, a); }, log),
      forcing(space.system, time.end_time, data_tolerance(time))
{
  require_slab_memory(workshop, time.solver, std::max(time.time.basis_size, 4U));
}

template <int dim>
Model<dim>::Model(const dealii::Triangulation<dim> &mesh, const Problem<dim> &problem,
                  const Settings &settings)
    : Model(mesh, problem, settings, log_of(settings))
{
}

template struct Model<1>;
template struct Model<2>;
template struct Model<3>;
template TimeProblem checked_time_problem(const Problem<1> &, const Settings &);
template TimeProblem checked_time_problem(const Problem<2> &, const Settings &);
template TimeProblem checked_time_problem(const Problem<3> &, const Settings &);

} // namespace heatwave
