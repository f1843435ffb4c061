#pragma once

#include "base/archive.h"
#include "mesh/mesh_file.h"

#include <memory>
#include <optional>

namespace heatwave {

/// The maps from the reference shapes to some cells of any shapes, whose edges and faces may be
/// polynomials.
class CellMaps {
public:
  /// A node inside a solid's face, at the place (i, j) / order along its first and its last edge.
  struct FaceNode {
    void serialize(Archive &archive) { archive(face, order, i, j, bulge); }

    std::size_t face, order, i, j;
    Position bulge{}; ///< From where the edges alone would put it.
  };

  static std::vector<FaceNode> face_lattice(Shape shape, std::size_t order);

  struct Cell {
    bool is_curved() const;
    Position position_of(const FaceNode &node) const;

    void serialize(Archive &archive) { archive(shape, corners, bulges, face_nodes); }

    Shape shape;
    std::vector<Position> corners;

    /// For each edge, from evenly spaced points of its chord to its nodes. None for a straight one.
    std::vector<std::vector<Position>> bulges{};
    std::vector<FaceNode> face_nodes{};
  };

  explicit CellMaps(std::vector<Cell> cells);
  ~CellMaps();

  const std::vector<Cell> &all() const { return cells; }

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
