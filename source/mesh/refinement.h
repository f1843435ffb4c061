#pragma once

#include "base/communicator.h"

#include <set>
#include <string>
#include <vector>

namespace heatwave {

/// A cell as the index of its coarsest ancestor and the child that is taken on each level. It is
/// the same on any number of ranks.
struct CellPath {
  unsigned int root = 0;
  std::string children; ///< A digit for each level.

  CellPath child(unsigned int index) const
  {
    return {root, children + static_cast<char>('0' + index)};
  }

  CellPath parent() const { return {root, children.substr(0, children.size() - 1)}; }

  /// No cell of this level is split. p4est allows no more, and in 1D rounding little more.
  static std::size_t deepest(int dimension)
  {
    return dimension == 3 ? 18 : dimension == 2 ? 29 : 40;
  }

  /// Coarser cells come first.
  bool operator<(const CellPath &other) const;
};

/// Collective. The paths of all ranks, in the order of the ranks.
std::vector<CellPath> all_paths(const Communicator &comm, const std::vector<CellPath> &mine);

/// How a mesh is made from a first one.
struct Refinement {
  /// Splits a cell, and so its ancestors.
  void split(CellPath cell);

  bool is_same_as(const Refinement &other) const;

  /// The form of refined_mesh.txt. Reading throws InputError.
  std::string text() const;
  static Refinement from_text(const std::string &text);

  unsigned int n_halvings = 0; ///< Of all cells, first. Tetrahedra are refined by this alone.
  std::set<CellPath> split_cells;
};

} // namespace heatwave
