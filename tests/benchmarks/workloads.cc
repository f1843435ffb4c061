#include "baselines.h"
#include "time_stepping.h"

#include "base/stopwatch.h"
#include "evolution/discrete_problem.h"
#include "input/parameter_file.h"
#include "input/problem.h"
#include "mesh/domain.h"

#include <fmt/core.h>

namespace heatwave::benchmark {
namespace {

/// A parameter file, assembled.
template <int dim>
struct Workload {
  Workload(const std::string &path, const std::vector<std::string> &overrides)
      : parameters(read(path, overrides)), domain({}, parameters.mesh),
        discrete(domain.mesh(), make_problem<dim>(parameters, domain.boundaries()),
                 make_settings(parameters)),
        stepping(discrete.space.system, discrete.forcing, parameters.equation.alphas[0],
                 parameters.output.times)
  {
  }

  static Parameters read(const std::string &path, const std::vector<std::string> &overrides)
  {
    ParameterFile file;
    file.read({}, path);
    for (const std::string &assignment : overrides)
      file.override_with(assignment);
    InputFiles files({});
    return {*file.handler, files};
  }

  Trajectory solve() const
  {
    TimeIntegrator integrator(discrete.coupled, discrete.forcing, discrete.time);
    return trajectory_of(integrator);
  }

  Parameters parameters;
  Domain<dim> domain;
  DiscreteProblem<dim> discrete;
  Stepping stepping;
};

double distance(Trajectory a, const Trajectory &b)
{
  double error = 0, size = 0;
  for (std::size_t k = 0; k < b.size(); ++k) {
    add(a.at(k), -1, b[k]);
    error = std::max(error, max_abs(a[k]));
    size = std::max(size, max_abs(b[k]));
  }
  return error / size;
}

} // namespace

void measure_implicit_schemes(const std::string &path, const std::string &reference_tolerance)
{
  const Workload<2> coarse(path,
                           {"Mesh/Global refinements=5", "Time/Tolerance=" + reference_tolerance});
  const Trajectory reference = coarse.solve();
  for (const std::size_t n : {200, 400}) {
    fmt::print("bdf2_{} {}\n", n, distance(coarse.stepping.bdf2(n), reference));
    if (coarse.parameters.equation.alphas[0] < 1)
      fmt::print("l1_{} {}\n", n, distance(coarse.stepping.l1(n), reference));
  }
  const Workload<2> fine(path, {});
  Stepping::ImplicitCosts best{HUGE_VAL, HUGE_VAL, HUGE_VAL};
  for (int repeat = 0; repeat < 3; ++repeat) {
    const Stepping::ImplicitCosts costs = fine.stepping.implicit_costs();
    best = {std::min(best.factorisation, costs.factorisation), std::min(best.step, costs.step),
            std::min(best.history_of_a_step, costs.history_of_a_step)};
  }
  fmt::print("costs {} {} {}\n", best.factorisation, best.step, best.history_of_a_step);
}

void measure_heat_scheme(const std::string &path, std::size_t n_steps)
{
  const Workload<3> job(path, {"Time/Tolerance=3e-6"});
  const Trajectory reference = job.solve();
  Extent values;
  for (const Values &u : reference)
    values.include(extent_of(u.data(), u.size()));
  const bool is_linear = job.discrete.space.system.is_linear();
  // Weld's conductivity rises to about three times its first value, and less than this is unstable.
  const double margin = is_linear ? 1 : 2.5;
  for (int n_passes = 1; n_passes <= (is_linear ? 1 : 3); ++n_passes)
    for (const std::size_t n : {n_steps, 2 * n_steps}) {
      const Stopwatch clock;
      const Trajectory result = job.stepping.bdf2_for_heat(n, n_passes, margin);
      fmt::print("passes_{}_{} {} {}\n", n_passes, n,
                 distance(result, reference) * values.size() / values.width(), clock.seconds());
    }
}

void measure_explicit_scheme(const std::string &path)
{
  const Workload<2> lumped(path, {"Space/Mass matrix=lumped"});
  const Trajectory reference = lumped.solve();
  for (const std::size_t n : {1000, 2000}) {
    const Stopwatch clock;
    const Trajectory result = lumped.stepping.explicit_wave(n);
    fmt::print("explicit_{} {} {}\n", n, distance(result, reference), clock.seconds());
  }
}

} // namespace heatwave::benchmark
