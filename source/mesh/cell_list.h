#pragma once

#include "mesh/cell_maps.h"

#include <cstdint>

namespace heatwave {

/// The boundary ids that each number or name of a file's groups stands for. A face in several
/// groups has one id of its own, which all of them then include. An ambiguous name has none.
using BoundaryGroups = std::map<std::string, std::set<unsigned int>>;

/// The cells of a mesh file for one dimension: all of one kind, checked, oriented and numbered as
/// deal.II wants them. Mixed cells, wedges and pyramids are split into simplices.
struct CellList {
  CellList() = default;

  /// Throws InputError, without the file's name, for a mesh that cannot be solved on.
  CellList(const MeshFile &file, int dimension);

  /// Replaces tetrahedron k by the eight from 8 k on, cut along its shortest diagonal. deal.II's
  /// own refinement flattens them more at each step, which spoils the rates of convergence.
  void refine_tetrahedra();

  using Corners = std::vector<unsigned int>;

  struct Cell {
    void serialize(Archive &archive) { archive(corners, material); }

    Corners corners;
    unsigned int material;
  };

  std::vector<Position> vertices;
  std::vector<Cell> cells;
  bool is_simplex = false, was_split = false, is_axisymmetric = false;
  bool follows_materials = false;               ///< put_vertices_at_interfaces() has made it.
  std::size_t order = 1;                        ///< The highest of the curved cells.
  std::shared_ptr<const CellMaps> curves;       ///< The file's curved cells, if it has any.
  std::map<Corners, unsigned int> boundary_ids; ///< By a face's sorted corners.
  BoundaryGroups groups;

  std::map<std::string, unsigned int> materials; ///< The named ones.
  std::vector<std::string> warnings;
  std::uint32_t checksum = 0; ///< Of the file.
};

} // namespace heatwave
