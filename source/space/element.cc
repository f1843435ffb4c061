#include "space/element.h"

#include "base/mesh_communicator.h"

#include <heatwave/base/errors.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/mapping_fe.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/manifold.h>

namespace heatwave {
namespace {

using namespace dealii;

template <int dim>
Quadrature<dim> gauss_rule(bool simplex, unsigned int n)
{
  if constexpr (dim >= 2)
    if (simplex)
      return QWitherdenVincentSimplex<dim>(std::min(n, 5U));
  return QGauss<dim>(n);
}

template <int dim>
Quadrature<dim> nodal_rule(bool simplex, unsigned int degree)
{
  if constexpr (dim >= 2)
    if (simplex) {
      const std::vector<Point<dim>> vertices = FE_SimplexP<dim>(1).get_unit_support_points();
      return {vertices, std::vector<double>(dim + 1, dim == 2 ? 1. / 6 : 1. / 24)};
    }
  return QGaussLobatto<dim>(degree + 1);
}

template <int dim>
void check_symmetry(const Triangulation<dim> &mesh, const SpaceSettings &settings,
                    Symmetry symmetry)
{
  if (symmetry == Symmetry::none)
    return;
  if (dim > (symmetry == Symmetry::axial ? 2 : 1))
    throw InputError(
        "Mesh/Symmetry: axial needs Dimension 1 or 2, and spherical 1. Lower the dimension.");
  if (settings.lumped)
    throw InputError("Space/Mass matrix: lumping does not suit the weight of the radius. Use "
                     "consistent with Mesh/Symmetry.");
  bool crosses_axis = false;
  for (const auto &cell : mesh.active_cell_iterators())
    for (const unsigned int v : cell->vertex_indices())
      crosses_axis |= cell->is_locally_owned() && cell->vertex(v)[0] < -1e-9 * cell->diameter();
  if (communicator_of(mesh).any(crosses_axis))
    throw InputError(
        "Mesh/Symmetry: x is the radius, but the mesh has x < 0. Keep the half with x >= 0.");
}

} // namespace

template <int dim>
Element<dim>::Element(const Triangulation<dim> &mesh, const SpaceSettings &settings,
                      Symmetry symmetry)
    : settings(settings), symmetry(symmetry)
{
  if (mesh.n_levels() == 0)
    throw InputError("Mesh: the triangulation has no cells.");
  const auto &kinds = mesh.get_reference_cells();
  if (kinds.size() != 1 || !(kinds[0].is_hyper_cube() || kinds[0].is_simplex()))
    throw InputError("Mesh: the triangulation mixes kinds of cell, or has wedges or pyramids. Use "
                     "read_mesh(), which splits them.");
  is_simplex = !kinds[0].is_hyper_cube();
  if (settings.degree < 1 || settings.degree > 10)
    throw InputError("Space/Degree: use a degree from 1 to 10.");
  if (is_simplex && settings.degree > 2)
    throw InputError("Space/Degree: triangles and tetrahedra take degree 1 or 2. Lower the degree, "
                     "or mesh with quadrilaterals or hexahedra alone.");
  if (is_simplex && settings.lumped && settings.degree > 1)
    throw InputError("Space/Mass matrix: on triangles and tetrahedra, lumping needs degree 1.");

  check_symmetry(mesh, settings, symmetry);

  for (const types::manifold_id id : mesh.get_manifold_ids())
    is_curved |= id != numbers::flat_manifold_id &&
                 !dynamic_cast<const FlatManifold<dim> *>(&mesh.get_manifold(id));
  is_curved = communicator_of(mesh).any(is_curved);
  if (is_simplex) {
    fe = std::make_shared<FE_SimplexP<dim>>(settings.degree);
    geometry = std::make_shared<FE_SimplexP<dim>>(is_curved ? 2 : 1);
    mapping = std::make_shared<MappingFE<dim>>(*geometry);
  } else {
    fe = std::make_shared<FE_Q<dim>>(settings.degree);
    geometry = std::make_shared<FE_Q<dim>>(is_curved ? std::max(2U, settings.degree) : 1);
    mapping = std::make_shared<MappingQ<dim>>(geometry->degree);
  }
}

template <int dim>
Quadrature<dim> Element<dim>::gauss(unsigned int extra) const
{
  return gauss_rule<dim>(is_simplex, settings.degree + 1 + extra);
}

template <int dim>
Quadrature<dim> Element<dim>::cell_rule(unsigned int extra) const
{
  return settings.lumped ? nodal_rule<dim>(is_simplex, settings.degree) : gauss(extra);
}

template <int dim>
Quadrature<dim - 1> Element<dim>::face_rule() const
{
  return gauss_rule<dim - 1>(is_simplex, settings.degree + 2);
}

template struct Element<1>;
template struct Element<2>;
template struct Element<3>;

} // namespace heatwave
