#pragma once

#include "adaptivity/observations.h"
#include "space/nodes.h"

namespace heatwave {

/// Expands a solution in orthonormal polynomials on each cell, and sums up its Resolution over
/// time. All members are collective.
class CellModes {
public:
  template <int dim>
  explicit CellModes(const Nodes<dim> &nodes);

  void clear();

  /// Adds a stretch of time, given the owned nodal values of u's first orthonormal polynomials on
  /// it.
  void add_slab(const Matrix &coefficients, double length);

  /// Takes in u at an output time, which the slabs have reached.
  void add_output(const Values &u);

  Resolution result() const;

private:
  /// Each cell's mean squares, summed over the columns.
  struct Squares {
    Values top, variation;
    double of_second = 0;    ///< This rank's integral for the degree below the highest.
    double of_deviation = 0; ///< The integral over the body, about its mean.
  };

  Squares squares_of(const Matrix &owned) const;

  Halo halo;
  std::vector<int> indices;              ///< The cells' nodes, one cell after another.
  std::vector<std::size_t> starts{0};    ///< Of each cell among them.
  std::map<std::size_t, Matrix> weights; ///< Of the cells with constraints: see CellNodes.
  Values measures;

  /// From the shape functions to the modes: first the constant, and from these on those of
  /// the two highest degrees.
  Matrix transform;
  std::size_t first_second = 0, first_top = 0;

  Squares integrals; ///< Over the time so far.
  double duration = 0;
  Resolution largest;
};

} // namespace heatwave
