#pragma once

#include "output/summary.h"
#include "space/nodes.h"

#include <heatwave/exact/gaussian.h>

#include <deal.II/fe/fe_values.h>

namespace heatwave {

/// A function to compare with. It fills in its values at the points of an FEValues, and its
/// gradients unless that vector is empty.
template <int dim>
using ComparedFunction = std::function<void(const dealii::FEValues<dim> &, Values &,
                                            std::vector<dealii::Tensor<1, dim>> &)>;

/// Collective. The norms of the difference. The maximum is over the nodes and, unless the mass is
/// lumped as in a finite-difference scheme, the quadrature points.
template <int dim>
Errors error_norms(const Nodes<dim> &nodes, const FieldVector &solution,
                   const ComparedFunction<dim> &other);

/// The reference solution of a run at one time.
template <int dim>
class Reference {
public:
  Reference(const Parameters &parameters, double time);

  /// Throws InputError if the value is not finite.
  double value(const dealii::Point<dim> &x) const;

  /// As a ComparedFunction.
  void operator()(const dealii::FEValues<dim> &at, Values &values,
                  std::vector<dealii::Tensor<1, dim>> &gradients) const;

private:
  const Parameters &parameters;
  double time;
  std::optional<FreeGaussian> gaussian;
};

/// A solution kept whole on every rank, to compare with one on a refinement of its mesh.
template <int dim>
class Snapshot {
public:
  /// Collective.
  Snapshot(const Nodes<dim> &nodes, const FieldVector &solution);

  /// As a ComparedFunction.
  void operator()(const dealii::FEValues<dim> &at, Values &values,
                  std::vector<dealii::Tensor<1, dim>> &gradients) const;

private:
  Element<dim> element;
  std::map<dealii::CellId, std::size_t> first_value;
  Values cell_values;

  /// A copy of a mesh of tetrahedra, whose refinement is a new mesh and has no parents.
  std::shared_ptr<dealii::Triangulation<dim>> tetrahedra;
};

} // namespace heatwave
