#pragma once

#include "space/equation.h"

// What a flux needs beyond the rows of its Dirichlet nodes. These functions are this rank's alone.
namespace heatwave {

/// A node where two Dirichlet boundaries meet belongs to one of them, but its row holds the heat
/// through both. With w the sum of the shape functions of a flux's nodes, that flux lacks the
/// integral of conductivity du/dn times 1 - w on its own faces, and has that times w on the others
/// too much.
///
/// There is a chunk for each such face and flux. The first row of its metrics turns the gradient
/// into that integrand, but for the conductivity's scalar factor.
template <int dim>
void for_each_corner_chunk(const Nodes<dim> &nodes, const typename Equation<dim>::Part &conduction,
                           const std::vector<LoadRows::Flux> &fluxes, const UseChunk &use);

/// The faces of some boundaries, with weights that are multiplied by the drift into the body.
template <int dim>
void for_each_inflow_chunk(const Nodes<dim> &nodes, const typename Equation<dim>::Part &drift,
                           const std::set<unsigned int> &boundaries, const UseChunk &use);

} // namespace heatwave
