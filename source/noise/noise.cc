#include "noise/statistics.h"

namespace heatwave {

using namespace dealii;

std::vector<PointStatistics> point_statistics(const Fluctuation &fluctuation, std::size_t time,
                                              const Values &mean)
{
  const Ensemble &ensemble = fluctuation.ensemble;
  std::vector<PointStatistics> all;
  for (std::size_t p = 0; p < mean.size(); ++p) {
    PointStatistics &at = all.emplace_back(PointStatistics{
        fluctuation.is_linear ? mean[p] : NAN,
        fluctuation.is_linear ? fluctuation.variance(time, p) : NAN, mean[p], mean[p]});
    if (ensemble.n_samples == 0)
      continue;
    at.first_sample += ensemble.first(time, p);
    at.sample_mean += ensemble.mean(time, p);
    at.sample_variance =
        fluctuation.is_linear || ensemble.n_samples > 1 ? ensemble.variance(time, p) : NAN;
    at.standard_error = std::sqrt(at.sample_variance / static_cast<double>(ensemble.n_samples));
  }
  return all;
}

template <int dim>
std::vector<std::vector<PointStatistics>>
solve_with_noise(const Triangulation<dim> &mesh, const Problem<dim> &problem,
                 const Noise<dim> &noise, const std::vector<Point<dim>> &points,
                 const Settings &settings)
{
  Settings with_times = settings;
  if (with_times.output_times.empty())
    with_times.output_times = {problem.end_time};
  DiscreteProblem<dim> discrete(mesh, problem, with_times);
  const PointValues probes(discrete.space.nodes, points);
  require_inside(probes, points, "Output/Probes");
  const Process process = make_process(discrete.space, noise);
  const Fluctuation fluctuation =
      compute_fluctuation(stochastic_problem(discrete, noise, process, probes), {});

  std::vector<std::vector<PointStatistics>> result;
  TimeIntegrator integrator(discrete.coupled, discrete.forcing, discrete.time);
  do {
    result.clear();
    const auto record = [&](double /*t*/, const Values &u) {
      result.push_back(point_statistics(fluctuation, result.size(),
                                        probes(discrete.space.system.rows.of_field(u, 0))));
    };
    while (!integrator.is_done())
      integrator.step(record);
  } while (integrator.start_over());
  integrator.require_tolerance();
  return result;
}

template std::vector<std::vector<PointStatistics>>
solve_with_noise(const Triangulation<1> &, const Problem<1> &, const Noise<1> &,
                 const std::vector<Point<1>> &, const Settings &);
template std::vector<std::vector<PointStatistics>>
solve_with_noise(const Triangulation<2> &, const Problem<2> &, const Noise<2> &,
                 const std::vector<Point<2>> &, const Settings &);
template std::vector<std::vector<PointStatistics>>
solve_with_noise(const Triangulation<3> &, const Problem<3> &, const Noise<3> &,
                 const std::vector<Point<3>> &, const Settings &);

} // namespace heatwave
