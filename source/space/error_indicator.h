#pragma once

#include "space/discretization.h"

namespace heatwave {

/// Kelly's indicator with the conductivity in it, so that a material interface is not mistaken for
/// an error: the squared jump of the flux over each inner face, times the cell's size.
///
/// Collective. Adds the sum over the given functions of one field to each owned cell's entry of
/// `squares`, which is indexed by the active cell index.
template <int dim>
void add_flux_jumps(const Discretization<dim> &space, std::size_t field,
                    const std::vector<FieldVector> &functions, dealii::Vector<double> &squares);

} // namespace heatwave
