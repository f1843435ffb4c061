#pragma once

#include <deal.II/grid/tria.h>

namespace heatwave {

/// Runs the GridGenerator function of this name. Throws InputError if that fails. With
/// `may_try_first` a child process tries it first, since wrong arguments can crash a generator.
template <int dim>
void generate(std::string name, const std::string &arguments, bool may_try_first,
              dealii::Triangulation<dim> &mesh);

} // namespace heatwave
