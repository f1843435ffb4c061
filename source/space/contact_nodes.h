#pragma once

#include "algebra/halo.h"

#include <map>

namespace heatwave {

/// Two materials, the lower id first.
using MaterialPair = std::pair<unsigned int, unsigned int>;

/// Numbers the nodes, given deal.II's degrees of freedom. One of those on a contact has a node for
/// each side. Each rank's further nodes follow its others, and without contacts nothing changes.
class ContactNodes {
public:
  /// At a degree of freedom on a contact, cells of these materials share a face that is none. Equal
  /// materials say only that such a cell is there.
  struct Link {
    GlobalIndex dof;
    unsigned int first, second;
  };

  ContactNodes() = default;

  /// `dofs` is the halo of the degrees of freedom, and `links` are those of all ranks.
  ContactNodes(const Halo &dofs, const std::vector<Link> &links);

  /// The global node that a cell of this material has there.
  GlobalIndex node(GlobalIndex dof, unsigned int material) const;

  /// The first node there, and the others with a material of each.
  GlobalIndex first_node(GlobalIndex dof) const
  {
    return sides.empty() ? dof : dof + shift_of(dof);
  }

  std::map<GlobalIndex, unsigned int> further_nodes(GlobalIndex dof) const;

  std::size_t n_further = 0; ///< On this rank.

private:
  GlobalIndex shift_of(GlobalIndex dof) const;

  std::map<GlobalIndex, std::map<unsigned int, GlobalIndex>> sides; ///< The node of each material.
  /// For each rank, its first degree of freedom and the further nodes of the ranks before it.
  std::vector<GlobalIndex> offsets, shifts;
};

} // namespace heatwave
