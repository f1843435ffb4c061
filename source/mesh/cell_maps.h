#pragma once

#include "mesh/mesh_file.h"

#include <memory>
#include <optional>

namespace heatwave {

/// The maps from the reference shapes to some cells of any shapes, whose edges may be parabolas.
class CellMaps {
public:
  struct Cell {
    Shape shape;
    std::vector<Position> corners;

    /// For each edge, from the middle of its chord to its own. None for a straight cell.
    std::vector<Position> bulges{};
  };

  explicit CellMaps(std::vector<Cell> cells);
  ~CellMaps();

  bool contains(const Position &x) const;

  /// The weighted mean of some points: in the coordinates of a cell that holds them all, if any.
  Position mean(const std::vector<Position> &points, const std::vector<double> &weights) const;

private:
  struct Index;
  std::vector<std::size_t> cells_near(const Position &x) const;

  std::vector<Cell> cells;
  std::unique_ptr<Index> index;
};

} // namespace heatwave
