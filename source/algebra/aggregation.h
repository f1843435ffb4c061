#pragma once

#include "algebra/sparse.h"

namespace heatwave {

/// Collective. Trilinos ML's smoothed-aggregation prolongators for K, the finest first, down to a
/// level of about `coarsest_size` nodes.
std::vector<SparseMatrix> aggregation_prolongators(const Pencil &pencil, int coarsest_size);

} // namespace heatwave
