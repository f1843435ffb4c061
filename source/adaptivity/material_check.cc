#include "adaptivity/data_check.h"

#include <map>
#include <numeric>
#include <set>

// The member of DataCheck that compares the cells' materials with the true ones.
namespace heatwave {
namespace {

/// The staircase of a material's cells is as often outside it as inside, and this share of both is
/// counted.
constexpr double staircase_share = 0.3;

} // namespace

void DataCheck::add_materials(const Formula &material, const Patches &cells)
{
  const auto enclose = [&](const Box &bounds, const Patch &patch) {
    return material.enclose({bounds, {}, {0, 0}, static_cast<double>(patch.given_material), true})
        .values;
  };
  const auto is_wrong = [&](const Box &bounds, const Patch &patch) {
    const Extent ids = enclose(bounds, patch);
    return ids.low != patch.material || ids.high != patch.material;
  };

  struct Volumes {
    double id, of_cells, lacking, surplus;
  };

  std::map<double, Volumes> volumes;
  std::vector<const Patch *> doubtful;
  for (const Patches::Run &run : cells.runs) {
    const bool may_be_wrong = is_wrong(run.bounds, cells.list[run.first]);
    for (std::size_t p = run.first; p < run.end; ++p) {
      const Patch &patch = cells.list[p];
      volumes[patch.material].of_cells += patch.measure;
      if (may_be_wrong && is_wrong(patch.bounds(Patch::whole), patch))
        doubtful.push_back(&patch);
    }
  }

  const std::size_t n_parts = parts_for(doubtful.size());
  std::vector<Miss> misses;
  std::vector<std::set<double>> wrong_ids;
  comm.together([&] {
    for (const Patch *patch : doubtful) {
      const PointSet fine = patch->fine_rule(
          [&](const Box &part, double measure) {
            return enclose(patch->bounds(part), *patch).width() > 0 ? measure : 0;
          },
          0, n_parts);
      Values ids(fine.weights.size());
      material.evaluate(fine.arguments(patch->given_material, 0), ids.data());
      const double scale =
          patch->measure / std::accumulate(fine.weights.begin(), fine.weights.end(), 0.);
      Miss &miss = misses.emplace_back(Miss{patch, 0, 0});
      std::set<double> &wrong = wrong_ids.emplace_back();
      for (std::size_t k = 0; k < ids.size(); ++k)
        if (ids[k] != patch->material && std::isfinite(ids[k])) {
          volumes[ids[k]].lacking += scale * fine.weights[k];
          miss.amount += scale * fine.weights[k];
          wrong.insert({ids[k], static_cast<double>(patch->material)});
        }
      volumes[patch->material].surplus += miss.amount;
      miss.relative = staircase_share * miss.amount / patch->measure;
    }
  });

  std::vector<Volumes> mine;
  mine.reserve(volumes.size());
  for (const auto &[id, part] : volumes)
    mine.push_back({id, part.of_cells, part.lacking, part.surplus});
  volumes.clear();
  for (const Volumes &part : comm.concatenate(mine)) {
    Volumes &sum = volumes[part.id];
    sum = {part.id, sum.of_cells + part.of_cells, sum.lacking + part.lacking,
           sum.surplus + part.surplus};
  }
  for (const auto &[id, sum] : volumes) {
    const double share = std::max(std::abs(sum.lacking - sum.surplus),
                                  staircase_share * (sum.lacking + sum.surplus)) /
                         (sum.of_cells + std::max(0., sum.lacking - sum.surplus));
    std::vector<Miss> of_material;
    for (std::size_t k = 0; k < misses.size(); ++k)
      if (wrong_ids[k].count(id) > 0)
        of_material.push_back(misses[k]);
    if (share > 0)
      note("Mesh/Material", share, of_material);
    result.misplaced_material = std::max(result.misplaced_material, share);
  }
}

} // namespace heatwave
