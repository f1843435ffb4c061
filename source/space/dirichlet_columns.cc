#include "space/dirichlet_columns.h"

namespace heatwave {

Pencil split_off_dirichlet_columns(Pencil &pencil, const std::vector<int> &dirichlet)
{
  Values is_dirichlet(pencil.n_rows());
  for (const int node : dirichlet)
    is_dirichlet[node] = 1;
  is_dirichlet = pencil.halo.with_ghosts(std::move(is_dirichlet));

  Pencil removed = pencil.without_rows();
  std::size_t kept = 0;
  for (std::size_t i = 0, k = 0; i < pencil.n_rows(); ++i) {
    const double is_free = 1 - is_dirichlet[i];
    for (; k < pencil.starts[i + 1]; ++k) {
      const int j = pencil.columns[k];
      if (static_cast<std::size_t>(j) == i || (is_free != 0 && is_dirichlet[j] == 0)) {
        pencil.columns[kept] = j;
        for (Values &values : pencil.stiffness)
          values[kept] = is_free * values[k];
        pencil.mass[kept++] = is_free * pencil.mass[k];
      } else if (is_free != 0)
        removed.append_entry(pencil, k, j);
    }
    pencil.starts[i + 1] = kept;
    removed.starts.push_back(removed.columns.size());
  }
  pencil.columns.resize(kept);
  pencil.mass.resize(kept);
  for (Values &values : pencil.stiffness)
    values.resize(kept);
  return removed;
}

Response respond_to_lift(const Pencil &columns, const Pencil &flux_rows, Values lift)
{
  Values negated = lift;
  scale(negated, -1);
  const auto joined = [](Values first, const Values &second) {
    first.insert(first.end(), second.begin(), second.end());
    return first;
  };
  Response response{
      joined(columns.apply_mass(negated), flux_rows.apply_mass(negated)), std::move(lift), {}};
  for (std::size_t j = 0; j < columns.n_terms(); ++j)
    response.convolved[j] =
        joined(columns.apply_stiffness(negated, j), flux_rows.apply_stiffness(negated, j));
  return response;
}

} // namespace heatwave
