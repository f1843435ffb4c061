#pragma once

#include "mesh/abaqus_blocks.h"
#include "mesh/mesh_file.h"

namespace heatwave {

/// An element type such as C3D20R, S4R5 or B31.
struct AbaqusType {
  /// That of an *ELEMENT block. Throws InputError for one that is not known for sure.
  explicit AbaqusType(const AbaqusBlock &block);

  Shape shape = Shape::point;
  std::size_t n_nodes = 1; ///< A line may have one more.
  bool is_shell = false;
};

} // namespace heatwave
