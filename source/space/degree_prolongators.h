#pragma once

#include "algebra/sparse.h"
#include "space/nodes.h"

namespace heatwave {

/// Collective. The embeddings of the spaces on the same mesh whose degree halves down to 1, the
/// finest first. They have no entries in fixed rows or columns.
template <int dim>
std::vector<SparseMatrix>
degree_prolongators(const Nodes<dim> &finest,
                    const std::set<dealii::types::boundary_id> &dirichlet_ids);

} // namespace heatwave
