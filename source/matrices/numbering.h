#pragma once

#include "base/communicator.h"

namespace heatwave {

/// From the caller's indices, of which a rank may own any set, to the solver's, of which each rank
/// owns one range. A rank's own indices keep their order.
class Numbering {
public:
  /// Collective. `owned` ascends. Throws InputError unless each index below `size` has one owner.
  Numbering(Communicator comm, std::vector<GlobalIndex> owned, GlobalIndex size);

  /// Collective. Replaces the caller's indices by the solver's.
  void translate(std::vector<GlobalIndex> &indices) const;

  const Communicator comm;
  const std::vector<GlobalIndex> owned; ///< The caller's.

private:
  /// The place among the owned indices, or their number.
  std::size_t place_of(GlobalIndex index) const;

  GlobalIndex first; ///< The solver's index of the first owned one.

  /// Rank r knows the solver's index for the caller's from r * block on, whoever owns them.
  GlobalIndex block;
  std::vector<GlobalIndex> directory;
};

} // namespace heatwave
