#pragma once

#include "base/files.h"
#include "mesh/refinable_mesh.h"

namespace heatwave {

/// Collective. Writes refined_mesh.txt, for Mesh/Refinement, and the cells with their sizes as
/// refined_mesh.vtu.
template <int dim>
void write_refined_mesh(const RefinableMesh<dim> &mesh, const Path &directory);

} // namespace heatwave
