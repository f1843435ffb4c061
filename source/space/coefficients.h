#pragma once

#include <heatwave/base/errors.h>
#include <heatwave/space/spatial_problem.h>

#include <fmt/core.h>

namespace heatwave {

template <int dim>
std::string to_text(const dealii::Point<dim> &point)
{
  std::string text;
  for (unsigned int d = 0; d < dim; ++d)
    text += fmt::format("{}{:.6g}", d == 0 ? "(" : ", ", point[d]);
  return text + ")";
}

/// Where a field is evaluated.
template <int dim>
struct Site {
  dealii::Point<dim> point;
  dealii::types::material_id material;

  /// The field's value here. Throws an InputError under `name` unless it is finite.
  double finite(const Field<dim> &field, const char *name, double t = 0) const
  {
    const double value = field(point, t, material);
    if (!std::isfinite(value))
      throw InputError(fmt::format("{}: the value is {} at {}, t = {:.6g}. It must be finite.",
                                   name, value, to_text(point), t));
    return value;
  }

  double positive(const Field<dim> &field, const char *name) const
  {
    const double value = finite(field, name);
    if (value <= 0)
      throw InputError(fmt::format("{}: the value is {:.6g} at {}. It must be positive everywhere.",
                                   name, value, to_text(point)));
    return value;
  }

  double density(const SpatialProblem<dim> &problem) const
  {
    return positive(problem.density, "Equation/Density");
  }

  dealii::Tensor<2, dim> conductivity(const SpatialProblem<dim> &problem) const
  {
    dealii::Tensor<2, dim> k;
    for (unsigned int d = 0; d < dim; ++d)
      k[d][d] = 1;
    if (problem.conductivity_tensor) {
      k = problem.conductivity_tensor(point, material);
      bool is_definite = k[0][0] > 0 && dealii::determinant(k) > 0;
      if constexpr (dim == 3)
        is_definite = is_definite && k[0][0] * k[1][1] > k[0][1] * k[1][0];
      if (!is_definite || !((k - dealii::transpose(k)).norm() <= 1e-12 * k.norm()))
        throw InputError("Equation/Conductivity: the tensor at " + to_text(point) +
                         " must be symmetric and positive definite.");
    }
    return k * positive(problem.conductivity, "Equation/Conductivity");
  }
};

} // namespace heatwave
