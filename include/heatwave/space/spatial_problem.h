#pragma once

#include <heatwave/base/settings.h>
#include <heatwave/space/field.h>

#include <map>
#include <set>

namespace heatwave {

/// The coefficients and data of
///
///     density (u - g - t v) = a * [div(conductivity grad u) - drift . grad u - reaction u +
///     source].
///
/// The conductivity, reaction, source, and Neumann and Robin data may depend on t and on u.
/// Dirichlet values and point sources may depend on t. The density may depend on u, and the left
/// side is then its integral over u from g on. The rest is taken at t = 0. A boundary without a
/// condition has no flux. One that Triangulation::add_periodicity() has joined to another is
/// periodic.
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
  std::map<dealii::types::boundary_id, Robin> robin;          ///< It adds to a Neumann value there.

  /// Boundaries through which the solution leaves: exactly in 1D, and else where it arrives
  /// squarely.
  std::set<dealii::types::boundary_id> open{};

  std::function<dealii::Tensor<1, dim>(const dealii::Point<dim> &, dealii::types::material_id)>
      drift{};

  struct PointSource {
    dealii::Point<dim> point;
    Field<dim> strength;
  };

  std::vector<PointSource> point_sources{};
  Symmetry symmetry = Symmetry::none;
  DriftForm drift_form = DriftForm::advective;

  /// For some fields, by their index in FieldValues, a function of the place. Its product with that
  /// field adds to the source. Unlike a callable of the fields, it leaves the problem linear.
  std::map<std::size_t, Field<dim>> exchange{};

  /// For pairs of materials, a function of the place. Between them the field may jump, and the flux
  /// is this times the jump. Fields that have contacts must have the same pairs.
  std::map<std::pair<dealii::types::material_id, dealii::types::material_id>, Field<dim>>
      contacts{};

  Start start = Start::initial_value;
};

} // namespace heatwave
