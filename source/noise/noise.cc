#include "noise/noisy_model.h"

namespace heatwave {

using namespace dealii;

std::vector<PointStatistics> point_statistics(const Fluctuation &fluctuation, std::size_t time,
                                              const Values &mean)
{
  const Ensemble &ensemble = fluctuation.ensemble;
  std::vector<PointStatistics> all;
  for (std::size_t p = 0; p < mean.size(); ++p) {
    PointStatistics &at =
        all.emplace_back(PointStatistics{mean[p], fluctuation.variance(time, p), mean[p], mean[p]});
    if (ensemble.n_samples == 0)
      continue;
    at.first_sample += ensemble.first(time, p);
    at.sample_mean += ensemble.mean(time, p);
    at.sample_variance = ensemble.variance(time, p);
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
  Model<dim> model(mesh, problem, with_times);
  const PointValues probes(model.space.nodes, points);
  require_inside(probes, points, "Output/Probes");
  const Process process = make_process(model.space, noise);
  const Fluctuation fluctuation =
      compute_fluctuation(stochastic_problem(model, noise, process, probes), {});

  std::vector<std::vector<PointStatistics>> result;
  Evolution evolution(model.workshop, model.forcing, model.time);
  do {
    result.clear();
    const auto record = [&](double /*t*/, const Values &u) {
      result.push_back(point_statistics(fluctuation, result.size(), probes(u)));
    };
    while (!evolution.is_done())
      evolution.step(record);
  } while (evolution.start_over());
  evolution.require_tolerance();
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
