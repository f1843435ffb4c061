#pragma once

#include "algebra/sparse.h"
#include "space/equation.h"
#include "space/nodes.h"

namespace heatwave {

/// Collective. The embeddings of the spaces on the same mesh whose degree halves down to 1, the
/// finest first. They have no entries in fixed rows or columns.
///
/// For several fields those of aggregation follow. All fields share these, so that a coarse level
/// holds the states in which a stiff exchange is at rest.
template <int dim>
std::vector<SparseMatrix> degree_prolongators(const Nodes<dim> &finest,
                                              const Equation<dim> &equation);

} // namespace heatwave
