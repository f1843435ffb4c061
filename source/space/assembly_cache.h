#pragma once

#include "algebra/sparse.h"
#include "space/quadrature_chunk.h"

namespace heatwave {

/// What a Discretization finds out about its mesh and element alone. Others with the same mesh,
/// element and Dirichlet boundaries may take it over.
struct AssemblyCache {
  std::shared_ptr<const void> nodes; ///< Nodes in any dimension.
  std::vector<std::shared_ptr<const QuadratureChunk>> cell_chunks;
  std::optional<Pattern> pattern;
};

} // namespace heatwave
