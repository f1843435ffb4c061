#include "adaptivity/data_refinement.h"

namespace heatwave {
namespace {

/// A cell counts as cut if its data change u by this share of what it varies by there.
constexpr double cut = 3e-3;

/// A datum that is missed by this much has not been found yet. Once it is, each pass about halves
/// the share, and so many that fail to show that there is no end, as at a pole.
constexpr double not_found = 0.2, least_gain = 0.8;
constexpr unsigned int most_idle_passes = 5;

} // namespace

CheckedMesh resolve_data(CheckedMesh current, unsigned int degree, double target,
                         unsigned int n_cut_passes,
                         const std::function<bool(const MeshedProblem &)> &affordable)
{
  double least = current.data.share;
  for (unsigned int pass = 0, n_idle = 0; n_idle < most_idle_passes; ++pass) {
    const MeshedProblem &mesh = *current.mesh;
    const std::vector<MeshedProblem::Cell> cells = mesh.cells();
    std::vector<CellPath> marked;
    for (std::size_t c = 0; c < cells.size(); ++c)
      if (current.data.is_marked[c] || (pass < n_cut_passes && current.data.relative[c] > cut))
        marked.push_back(cells[c].path);
    const Refinement finer = mesh.with_split(marked);
    if (finer.is_same_as(mesh.refinement))
      break;
    const MeshedProblem::Pointer next = affordable(mesh) ? mesh.refined(finer) : nullptr;
    current.has_met_limit = !next || !affordable(*next);
    if (current.has_met_limit)
      break;
    current = {next, next->check_data(degree, target)};
    n_idle =
        current.data.share > not_found || current.data.share < least_gain * least ? 0 : n_idle + 1;
    least = std::min(least, current.data.share);
  }
  return current;
}

} // namespace heatwave
