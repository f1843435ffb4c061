#pragma once

#include "algebra/sparse.h"

namespace heatwave {

/// Collective. The prolongator from one coarser level, by smoothed aggregation: a Jacobi step with
/// K on the functions that are constant on groups of neighbours. `stiffness_ratios` are the
/// pencil's, and `jacobi_bound` is the largest eigenvalue of D^-1 K.
SparseMatrix aggregation_prolongator(const Pencil &pencil, const Values &stiffness_ratios,
                                     double jacobi_bound);

} // namespace heatwave
