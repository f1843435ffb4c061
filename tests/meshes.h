#pragma once

#include "support.h"

#include <heatwave/heatwave.h>

#include <deal.II/distributed/shared_tria.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/grid/grid_generator.h>

// Suites whose names begin with Parallel run on one rank and on three.
namespace heatwave {

/// The unit interval, on all ranks.
struct Line : dealii::parallel::shared::Triangulation<1> {
  explicit Line(unsigned int n_refinements)
      : dealii::parallel::shared::Triangulation<1>(MPI_COMM_WORLD)
  {
    dealii::GridGenerator::hyper_cube(*this, 0, 1, true);
    refine_global(n_refinements);
  }
};

/// The unit square, on all ranks, with hanging nodes.
struct Square : dealii::parallel::distributed::Triangulation<2> {
  explicit Square(unsigned int n_refinements)
      : dealii::parallel::distributed::Triangulation<2>(MPI_COMM_WORLD)
  {
    dealii::GridGenerator::hyper_cube(*this, 0, 1, true);
    refine_global(n_refinements);
    for (const auto &cell : active_cell_iterators())
      if (cell->is_locally_owned() && cell->center().norm() < 0.6)
        cell->set_refine_flag();
    execute_coarsening_and_refinement();
  }
};

/// A field from a function of the point alone.
template <int dim, typename Function>
Field<dim> steady(Function f)
{
  return Field<dim>([f](const dealii::Point<dim> &x, double, unsigned int) { return f(x); }, false);
}

} // namespace heatwave
