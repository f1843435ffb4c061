#include "adaptivity/survey.h"

#include "base/dimensions.h"
#include "base/mesh_communicator.h"
#include "base/points.h"
#include "space/coefficients.h"

namespace heatwave {
namespace {

using namespace dealii;

/// Duffy's map from the cube to the reference simplex.
template <int dim>
Point<dim> collapsed(Point<dim> x)
{
  double rest = 1;
  for (int d = dim - 1; d >= 0; --d)
    rest -= x[d] *= rest;
  return x;
}

/// A rule of the reference cell on the cube.
template <int dim>
CubeRule on_cube(const Quadrature<dim> &rule, bool is_simplex)
{
  CubeRule result;
  for (unsigned int q = 0; q < rule.size(); ++q) {
    auto &[x, weight] = result.emplace_back(position_of(rule.point(q)), rule.weight(q));
    double rest = 1;
    for (int d = dim - 1; d >= 0 && is_simplex; --d) {
      x[d] /= rest;
      weight /= rest;
      rest -= rule.point(q)[d];
    }
  }
  return result;
}

/// The nodes of a Patch in the reference cell.
template <int dim>
Quadrature<dim> lattice(int degree, bool is_simplex)
{
  std::vector<Point<dim>> points(Utilities::fixed_power<dim>(degree + 1));
  for (std::size_t n = 0; n < points.size(); ++n) {
    for (int d = 0, rest = static_cast<int>(n); d < dim; ++d, rest /= degree + 1)
      points[n][d] = static_cast<double>(rest % (degree + 1)) / degree;
    if (is_simplex)
      points[n] = collapsed(points[n]);
  }
  return {points, Values(points.size(), 1.)};
}

/// Makes the patches of a mesh's cells and boundaries when they are first asked for.
template <int dim>
class PatchMaker {
public:
  PatchMaker(const RefinableMesh<dim> &mesh, unsigned int degree, Symmetry symmetry)
      : mesh(mesh), element(*mesh.cells, {degree}, symmetry), order(element.is_curved ? 2 : 1)
  {
    for (const auto &cell : mesh.cells->active_cell_iterators())
      if (cell->is_locally_owned())
        owned.push_back(cell);
  }

  const Patches &cells()
  {
    if (of_cells)
      return *of_cells;
    FEValues<dim> values(*element.mapping, *element.geometry,
                         lattice<dim>(order, element.is_simplex), update_quadrature_points);
    std::vector<Patch> list;
    for (std::size_t c = 0; c < owned.size(); ++c) {
      values.reinit(owned[c]);
      list.push_back(patch(dim, c, values));
    }
    return of_cells.emplace(std::move(list), on_cube(element.gauss(1), element.is_simplex));
  }

  /// Dirichlet values are taken at the nodes. The faces in 1D are points, and miss nothing.
  Patches faces(unsigned int id, bool is_nodal) const
  {
    std::vector<Patch> list;
    if constexpr (dim == 1)
      return {list, {}};
    else {
      FEFaceValues<dim> values(*element.mapping, *element.geometry,
                               lattice<dim - 1>(order, element.is_simplex),
                               update_quadrature_points);
      for (std::size_t c = 0; c < owned.size(); ++c)
        for (const unsigned int f : owned[c]->face_indices())
          if (owned[c]->at_boundary(f) && owned[c]->face(f)->boundary_id() == id) {
            values.reinit(owned[c], f);
            list.push_back(patch(dim - 1, c, values));
          }
      return {std::move(list), is_nodal ? lobatto_cube(dim - 1, element.settings.degree + 1)
                                        : on_cube(element.face_rule(), element.is_simplex)};
    }
  }

  std::vector<typename Triangulation<dim>::cell_iterator> owned;

private:
  Patch patch(int dimension, std::size_t c, const FEValuesBase<dim> &values) const
  {
    Patch result{dimension,
                 order,
                 element.symmetry,
                 {},
                 0,
                 c,
                 owned[c]->material_id(),
                 mesh.material ? mesh.given_material(owned[c]) : 0};
    result.nodes.reserve(values.n_quadrature_points);
    for (const Point<dim> &node : values.get_quadrature_points())
      result.nodes.push_back(position_of(node));
    return result;
  }

  const RefinableMesh<dim> &mesh;
  Element<dim> element;
  int order;
  std::optional<Patches> of_cells;
};

/// The norm of a tensor or a vector, as a datum.
template <int dim, typename Function>
Coefficient norm_of(const Function &function, const std::string &name, Coefficient::Range range)
{
  const typename Field<dim>::Callable norm = [function](const Point<dim> &x, double,
                                                        types::material_id material) {
    return function(x, material).norm();
  };
  return to_coefficient(Field<dim>(norm, false), name, range);
}

/// 1 in a mean's region, and else 0.
Coefficient indicator_of(Coefficient region)
{
  region.evaluate = [inner = region.evaluate](const Arguments &at, double *values) {
    inner(at, values);
    std::replace_if(
        values, values + at.size, [](double value) { return value != 0; }, 1);
  };
  return region;
}

} // namespace

double unchecked_value(const Coefficient &coefficient, const Position &x, unsigned int material)
{
  double value = 0;
  coefficient.evaluate({1, {&x[0], &x[1], &x[2]}, {}, static_cast<double>(material)}, &value);
  return std::isfinite(value) ? value : NAN;
}

template <int dim>
Extent initial_extent(const Triangulation<dim> &mesh, const Coefficient &initial_value)
{
  if (initial_value.constant)
    return {*initial_value.constant, *initial_value.constant};
  const Communicator comm = communicator_of(mesh);
  Extent values;
  comm.together([&] {
    for (const auto &cell : mesh.active_cell_iterators())
      if (cell->is_locally_owned())
        values.include(
            unchecked_value(initial_value, position_of(cell->center()), cell->material_id()));
  });
  return comm.hull(values);
}

template <int dim>
DataError survey(const RefinableMesh<dim> &mesh, const Problem<dim> &problem,
                 const Equation<dim> &equation, unsigned int degree, double target)
{
  // A value that u has at first, but not quite, since many a term is 0 there.
  constexpr double off_start = 1e-3;
  FieldPoint u{};
  for (std::size_t f = 0; f < equation.fields.size(); ++f) {
    const Extent g = initial_extent(*mesh.cells, equation.fields[f].initial_value);
    u.at(f) = g.width() > 0
                  ? g.low + scattered(f) * g.width()
                  : g.low + off_start * static_cast<double>(f + 1) * std::max(1., g.size());
  }
  PatchMaker<dim> maker(mesh, degree, equation.symmetry);
  DataCheck check(communicator_of(*mesh.cells), maker.owned.size(), target, problem.end_time, u);
  const auto add = [&](const Coefficient &datum, std::optional<unsigned int> boundary = {},
                       bool is_nodal = false) {
    if (datum.constant)
      return;
    if (boundary)
      check.add(datum, maker.faces(*boundary, is_nodal));
    else
      check.add(datum, maker.cells());
  };
  for (const auto &field : equation.fields) {
    if (!field.starts_steady)
      add(field.initial_value);
    add(field.initial_velocity);
    add(field.density);
    for (const auto &[id, value] : field.dirichlet)
      add(value, id, true);
  }
  for (const auto &part : equation.parts) {
    if (part.point || part.is_viscosity || part.kind == Equation<dim>::Part::Kind::contact)
      continue;
    add(part.coefficient, part.boundary);
    if (part.ambient)
      add(*part.ambient, part.boundary);
    if (part.tensor)
      add(norm_of<dim>(part.tensor, part.coefficient.name, Coefficient::Range::positive));
    if (part.drift)
      add(norm_of<dim>(part.drift, part.coefficient.name, Coefficient::Range::finite));
  }

  for (const Field<dim> &integrand : problem.outputs.integrals)
    add(to_coefficient(integrand, "Output/Integrals"));
  for (const Field<dim> &region : problem.outputs.means)
    add(indicator_of(to_coefficient(region, "Output/Means")));
  if (mesh.material)
    check.add_materials(*mesh.material, maker.cells());
  if (!mesh.gaps.empty()) {
    Values shares;
    for (const auto &cell : maker.owned)
      shares.push_back(mesh.gaps[cell->active_cell_index()] / cell->measure());
    check.add_gaps(shares, maker.cells());
  }
  return check.result;
}

#define HEATWAVE_INSTANTIATE(dim)                                                                  \
  template Extent initial_extent(const Triangulation<dim> &, const Coefficient &);                 \
  template DataError survey(const RefinableMesh<dim> &, const Problem<dim> &,                      \
                            const Equation<dim> &, unsigned int, double);
HEATWAVE_FOR_EACH_DIMENSION(HEATWAVE_INSTANTIATE)

} // namespace heatwave
