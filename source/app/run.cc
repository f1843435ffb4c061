#include "app/run.h"

#include "app/problem_setup.h"
#include "app/simulation.h"

namespace heatwave::app {
namespace {

/// Calls `work` with the dimension as a type.
template <typename Work>
void in_dimension(int dimension, const Work &work)
{
  if (dimension == 1)
    work(std::integral_constant<int, 1>());
  else if (dimension == 2)
    work(std::integral_constant<int, 2>());
  else
    work(std::integral_constant<int, 3>());
}

template <int dim>
void execute_in(Run &run)
{
  const Parameters &parameters = run.parameters;
  Problem<dim> problem = make_problem<dim>(parameters);
  Domain<dim> domain(run.comm, parameters);
  add_boundary_conditions(parameters, domain, problem);
  if (domain.has_straightened_cells)
    run.terminal.line(
        "Mesh: the file has cells of higher order; their edges are taken as straight");
  if (parameters.study != Parameters::Study::none) {
    run_study(run, domain, problem);
    return;
  }
  Simulation<dim> simulation(run, domain, problem, make_settings(parameters));
  if (!run.options.validate)
    simulation.solve(true);
}

} // namespace

void execute(Run &run)
{
  in_dimension(run.parameters.dimension, [&](auto dim) { execute_in<dim()>(run); });
}

void check_without_mesh(const Parameters &parameters)
{
  in_dimension(parameters.dimension, [&](auto dim) {
    checked_time_problem(make_problem<dim()>(parameters), make_settings(parameters));
  });
}

} // namespace heatwave::app
