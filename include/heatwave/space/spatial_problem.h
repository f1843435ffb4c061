#pragma once

#include <heatwave/space/field.h>

#include <map>

namespace heatwave {

/// The coefficients and data of
///
///     density (u - g - t v) = a * [div(conductivity grad u) - reaction u + source].
///
/// Only the source and the boundary values may depend on time; the rest is taken at t = 0.
/// A boundary without a condition has no flux. One that Triangulation::add_periodicity() has
/// joined to another is periodic.
template <int dim>
struct SpatialProblem {
  /// conductivity du/dn = coefficient (ambient - u)
  struct Robin {
    Field<dim> coefficient, ambient;
  };

  Field<dim> initial_value;     ///< g
  Field<dim> initial_velocity;  ///< v; needs alpha > 1.
  Field<dim> density = 1.;      ///< Positive.
  Field<dim> conductivity = 1.; ///< Positive.
  Field<dim> reaction;
  Field<dim> source;

  /// If set, a symmetric positive definite tensor that multiplies `conductivity`.
  std::function<dealii::Tensor<2, dim>(const dealii::Point<dim> &, dealii::types::material_id)>
      conductivity_tensor;

  std::map<dealii::types::boundary_id, Field<dim>> dirichlet; ///< u
  std::map<dealii::types::boundary_id, Field<dim>> neumann;   ///< conductivity du/dn
  std::map<dealii::types::boundary_id, Robin> robin;
};

} // namespace heatwave
