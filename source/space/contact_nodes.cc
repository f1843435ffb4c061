#include "space/contact_nodes.h"

#include <numeric>

namespace heatwave {

ContactNodes::ContactNodes(const Halo &dofs, const std::vector<Link> &links)
    : offsets(dofs.rank_offsets()), shifts(offsets.size())
{
  // A side is first known by the lowest of its materials.
  for (const auto &[dof, first, second] : links) {
    std::map<unsigned int, GlobalIndex> &here = sides[dof];
    const GlobalIndex a = here.try_emplace(first, first).first->second,
                      b = here.try_emplace(second, second).first->second;
    for (auto &[material, side] : here)
      side = side == std::max(a, b) ? std::min(a, b) : side;
  }
  for (const auto &[dof, here] : sides)
    for (auto entry = std::next(here.begin()); entry != here.end(); ++entry)
      shifts[dofs.owner(dof) + 1] += entry->second == entry->first ? 1 : 0;
  n_further = shifts[dofs.communicator().rank() + 1];
  std::partial_sum(shifts.begin(), shifts.end(), shifts.begin());
  std::vector<GlobalIndex> next(offsets.size() - 1);
  std::transform(offsets.begin() + 1, offsets.end(), shifts.begin(), next.begin(), std::plus<>());
  for (auto &[dof, here] : sides)
    for (auto &[material, side] : here)
      side = side != material                  ? here.at(side)
             : material == here.begin()->first ? first_node(dof)
                                               : next[dofs.owner(dof)]++;
}

GlobalIndex ContactNodes::shift_of(GlobalIndex dof) const
{
  return shifts[std::upper_bound(offsets.begin(), offsets.end(), dof) - offsets.begin() - 1];
}

GlobalIndex ContactNodes::node(GlobalIndex dof, unsigned int material) const
{
  if (const auto here = sides.find(dof); here != sides.end())
    if (const auto side = here->second.find(material); side != here->second.end())
      return side->second;
  return first_node(dof);
}

std::map<GlobalIndex, unsigned int> ContactNodes::further_nodes(GlobalIndex dof) const
{
  std::map<GlobalIndex, unsigned int> nodes;
  if (const auto here = sides.find(dof); here != sides.end())
    for (const auto &[material, node] : here->second)
      if (node != first_node(dof))
        nodes.emplace(node, material);
  return nodes;
}

} // namespace heatwave
