#pragma once

#include "space/coefficient.h"

#include <heatwave/base/errors.h>
#include <heatwave/space/field.h>

#include <deal.II/fe/fe_values.h>

#include <fmt/core.h>

// From the public Field to what the assembly works with.
namespace heatwave {

template <int dim>
std::string to_text(const dealii::Point<dim> &point)
{
  std::string text;
  for (unsigned int d = 0; d < dim; ++d)
    text += fmt::format("{}{:.6g}", d == 0 ? "(" : ", ", point[d]);
  return text + ")";
}

template <int dim>
Coefficient to_coefficient(const Field<dim> &field, std::string name,
                           Coefficient::Range range = Coefficient::Range::finite)
{
  const auto evaluate = [field](const Arguments &at, double *values) {
    if (field.formula())
      return field.formula()->evaluate(at, values);
    dealii::Point<dim> x;
    FieldValues u{};
    for (std::size_t k = 0; k < at.size; ++k) {
      for (unsigned int d = 0; d < dim; ++d)
        x[d] = at.x[d][k];
      for (std::size_t f = 0; f < (field.is_coupled() ? most_fields : 1); ++f)
        u[f] = at.u[f] ? at.u[f][k] : 0;
      values[k] = field.at(x, at.t, static_cast<dealii::types::material_id>(at.material), u);
    }
  };
  return {std::move(name),
          range,
          field.constant(),
          field.depends_on_time(),
          field.formula()      ? field.formula()->fields()
          : field.is_coupled() ? FieldSet().set()
                               : FieldSet(field.depends_on_solution() ? 1 : 0),
          field.formula(),
          evaluate};
}

template <int dim>
std::vector<Coefficient> to_coefficients(const std::vector<Field<dim>> &fields,
                                         const std::string &name)
{
  std::vector<Coefficient> all;
  all.reserve(fields.size());
  for (const Field<dim> &field : fields)
    all.push_back(to_coefficient(field, name));
  return all;
}

/// A coefficient at one point.
template <int dim>
double value_at(const Coefficient &coefficient, const dealii::Point<dim> &point,
                dealii::types::material_id material, double t = 0, FieldArrays u = {})
{
  std::array<double, 3> x{};
  Arguments at{1, {}, u, static_cast<double>(material), t};
  for (unsigned int d = 0; d < dim; ++d)
    at.x[d] = &(x[d] = point[d]);
  double value = 0;
  coefficient(at, &value);
  return value;
}

/// Where coefficients are taken for a quadrature point. With lumping the points lie on the cell's
/// border, where a coefficient may jump, so this moves them a hair inside.
template <int dim>
dealii::Point<dim> sample_point(const dealii::FEValues<dim> &values, unsigned int q, bool lumped)
{
  const dealii::Point<dim> &x = values.quadrature_point(q);
  if (!lumped)
    return x;
  const dealii::Tensor<1, dim> inward = values.get_cell()->center() - x;
  return x + (inward.norm() > 0 ? std::max(1e-11, 1e-15 * x.norm() / inward.norm()) : 0) * inward;
}

/// The conductivity tensor, or the identity if there is none.
template <int dim, typename Function>
dealii::Tensor<2, dim> checked_tensor(const Function &tensor, const dealii::Point<dim> &point,
                                      dealii::types::material_id material)
{
  dealii::Tensor<2, dim> k;
  for (unsigned int d = 0; d < dim; ++d)
    k[d][d] = 1;
  if (!tensor)
    return k;
  k = tensor(point, material);
  bool is_definite = k[0][0] > 0 && dealii::determinant(k) > 0;
  if constexpr (dim == 3)
    is_definite = is_definite && k[0][0] * k[1][1] > k[0][1] * k[1][0];
  if (!is_definite || !((k - dealii::transpose(k)).norm() <= 1e-12 * k.norm()))
    throw InputError("Equation/Conductivity: the tensor at " + to_text(point) +
                     " must be symmetric and positive definite.");
  return k;
}

} // namespace heatwave
