#pragma once

#include "base/points.h"
#include "input/parameters.h"

#include <heatwave/noise/noise.h>

// From the parsed sections to the library's Problem, Noise and Settings.
namespace heatwave {

/// The equation without its boundary conditions, which need a mesh.
template <int dim>
Problem<dim> make_problem(const Parameters &parameters);

/// The whole problem.
template <int dim>
Problem<dim> make_problem(const Parameters &parameters, const BoundaryNames &boundaries);

/// For parameters that have noise.
template <int dim>
Noise<dim> make_noise(const Parameters &parameters);

/// Without the fluxes, which need a mesh, and with them.
Settings make_settings(const Parameters &parameters);
Settings make_settings(const Parameters &parameters, const BoundaryNames &boundaries);

template <int dim>
Field<dim> to_field(const Expression &expression)
{
  if (expression.is_constant())
    return expression();
  if ((expression.fields() >> 1).any())
    return Field<dim>(
        [expression](const dealii::Point<dim> &x, double t, dealii::types::material_id material,
                     const FieldValues &fields) {
          return expression.at(position_of(x), t, material, fields);
        },
        expression.depends_on_time(), std::make_shared<Expression>(expression));
  return Field<dim>([expression](const dealii::Point<dim> &x, double t,
                                 dealii::types::material_id material,
                                 double u) { return expression(position_of(x), t, material, u); },
                    expression.uses(SyntaxTree::t), expression.fields().any(),
                    std::make_shared<Expression>(expression));
}

} // namespace heatwave
