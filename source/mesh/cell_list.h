#pragma once

#include "space/mesh_file/mesh_file.h"

#include <set>

namespace heatwave {

/// The boundary ids that each number or name of a file's groups stands for. A face in several
/// groups has one id of its own, which all of them then include.
using BoundaryGroups = std::map<std::string, std::set<unsigned int>>;

/// The cells of a mesh file for one dimension: checked, oriented and numbered as deal.II wants
/// them.
struct CellList {
  /// Throws InputError, without the file's name, for a mesh that cannot be solved on.
  CellList(const MeshFile &file, int dimension);

  /// Replaces tetrahedron k by the eight from 8 k on, cut along its shortest diagonal. deal.II's
  /// own refinement flattens them more at each step, which spoils the rates of convergence.
  void refine_tetrahedra();

  using Corners = std::vector<unsigned int>;

  struct Cell {
    Corners corners;
    unsigned int material;
  };

  std::vector<std::array<double, 3>> vertices;
  std::vector<Cell> cells;
  bool is_simplex = false;
  std::map<Corners, unsigned int> boundary_ids; ///< By a face's sorted corners; 0 for all others.
  BoundaryGroups groups;
};

} // namespace heatwave
