#include "adaptivity/meshed_problem.h"

namespace heatwave {

Viewing Viewing::of_outputs(const Values &output_times, double end_time)
{
  constexpr std::size_t n_default_times = 8, most_sampled_times = 32;
  Values times;
  std::copy_if(output_times.begin(), output_times.end(), std::back_inserter(times),
               [](double t) { return t > 0; });
  for (std::size_t k = 1; k <= n_default_times && output_times.empty(); ++k)
    times.push_back(end_time * static_cast<double>(k) / n_default_times);
  sort_unique(times);
  return {times, some_of(times, most_sampled_times)};
}

Viewing Viewing::like(const ObservedFields &solved)
{
  const Observed &first = solved[0];
  Values times, sampled;
  for (const Observations::Row &row : first.observations.rows) {
    times.push_back(row.time);
    if (!row.line.empty() || !row.field.empty())
      sampled.push_back(row.time);
  }
  return {times, sampled.empty() ? of_outputs(times, 0).sampled_times : sampled, first.samples};
}

Refinement MeshedProblem::halved() const
{
  std::vector<CellPath> all;
  for (const Cell &cell : cells())
    all.push_back(cell.path);
  return with_split(all);
}

Refinement MeshedProblem::with_split(const std::vector<CellPath> &mine) const
{
  Refinement result = refinement;
  if (has_tetrahedra()) {
    result.n_halvings += comm.any(!mine.empty()) ? 1 : 0;
    return result;
  }
  for (const CellPath &path : all_paths(comm, mine))
    if (path.children.size() < CellPath::deepest(quantities.dimension))
      result.split(path);
  return result;
}

} // namespace heatwave
