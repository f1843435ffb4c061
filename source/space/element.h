#pragma once

#include <heatwave/base/settings.h>

#include <deal.II/base/quadrature.h>
#include <deal.II/fe/fe.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/fe/mapping.h>
#include <deal.II/grid/tria.h>

namespace heatwave {

/// The finite element, mapping and quadrature rules that suit a mesh.
template <int dim>
struct Element {
  /// Collective. Throws InputError for what deal.II cannot do on this kind of cell.
  Element(const dealii::Triangulation<dim> &mesh, const SpaceSettings &settings, Symmetry symmetry);

  /// A rule with `extra` points more in each direction than the mass matrix needs on a flat cell.
  dealii::Quadrature<dim> gauss(unsigned int extra) const;

  /// The rule of matrices and loads: gauss(), or the nodes where the mass is lumped.
  dealii::Quadrature<dim> cell_rule(unsigned int extra) const;
  dealii::Quadrature<dim - 1> face_rule() const;

  /// A quadrature point's share of the whole body or of its surface.
  double weight(const dealii::FEValuesBase<dim> &values, unsigned int q) const
  {
    if (symmetry == Symmetry::none)
      return values.JxW(q);
    const double r = values.quadrature_point(q)[0];
    return values.JxW(q) * 2 * dealii::numbers::PI * r * (symmetry == Symmetry::axial ? 1 : 2 * r);
  }

  SpaceSettings settings;
  Symmetry symmetry;
  bool is_simplex = false, is_curved = false;
  std::shared_ptr<const dealii::FiniteElement<dim>> fe;
  std::shared_ptr<const dealii::FiniteElement<dim>> geometry; ///< The polynomials of the mapping.
  std::shared_ptr<const dealii::Mapping<dim>> mapping;
};

} // namespace heatwave
