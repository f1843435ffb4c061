#pragma once

#include "adaptivity/meshed_problem.h"

namespace heatwave {

/// A mesh with the check of its data.
struct CheckedMesh {
  MeshedProblem::Pointer mesh;
  DataError data;
  bool has_met_limit = false; ///< The data ask for more cells than can be afforded.
};

/// Collective. Splits the cells that the check marks, without any solve, until no datum misses more
/// than `target`, or the next mesh would not be `affordable`. For the first `n_cut_passes` it also
/// splits every cell that a jump cuts.
CheckedMesh resolve_data(CheckedMesh start, unsigned int degree, double target,
                         unsigned int n_cut_passes,
                         const std::function<bool(const MeshedProblem &)> &affordable);

} // namespace heatwave
