#include "space/error_indicator.h"

#include "space/coefficients.h"
#include "space/inverse_mapping.h"

namespace heatwave {
namespace {

using namespace dealii;

template <int dim>
class JumpIntegrator {
public:
  using Cell = typename DoFHandler<dim>::cell_iterator;

  JumpIntegrator(const Discretization<dim> &space, std::size_t field,
                 const std::vector<FieldVector> &functions)
      : conduction(space.equation.conduction_of(field)), nodes(space.nodes),
        inverse(space.nodes.element), functions(functions),
        near(*space.nodes.element.mapping, *space.nodes.element.fe, space.nodes.element.face_rule(),
             flags),
        far(near.get_mapping(), near.get_fe(), near.get_quadrature(), flags)
  {
  }

  /// The jump over a face of an active cell whose neighbour there is not finer.
  double across(const Cell &cell, unsigned int f)
  {
    near.reinit(cell, f);
    Cell neighbour = cell->neighbor(f);
    if constexpr (dim == 1) {
      while (neighbour->has_children())
        neighbour = neighbour->child(1 - f);
      far.reinit(neighbour, 1 - f);
    } else if (cell->neighbor_is_coarser(f)) {
      // FESubfaceValues does not know triangles.
      std::vector<Point<dim>> unit(near.n_quadrature_points);
      for (const unsigned int q : near.quadrature_point_indices())
        unit[q] = inverse.unit_point(neighbour, near.quadrature_point(q));
      FEValues<dim> coarse(near.get_mapping(), near.get_fe(), Quadrature<dim>(unit),
                           update_gradients);
      coarse.reinit(neighbour);
      return jump(coarse);
    } else
      far.reinit(neighbour, cell->neighbor_of_neighbor(f));
    return jump(far);
  }

private:
  /// The normal flux of each function at each point, and the mean conductivity across the face.
  std::pair<Matrix, double> fluxes(const FEValuesBase<dim> &side) const
  {
    const auto cell = side.get_cell();
    Matrix result(functions.size(), side.n_quadrature_points);
    std::vector<Tensor<1, dim>> conormals, gradients(side.n_quadrature_points);
    double mean = 0;
    for (const unsigned int q : side.quadrature_point_indices()) {
      const Point<dim> &x = near.quadrature_point(q);
      const Point<dim> inside = x + 1e-6 * (cell->center() - x);
      // A conductivity that depends on u or t has no one value, and then the gradients' jump
      // serves.
      const double scalar = conduction && conduction->is_matrix()
                                ? value_at(conduction->coefficient, inside, cell->material_id())
                                : 1;
      conormals.push_back(scalar *
                          checked_tensor(conduction ? conduction->tensor : TensorField<dim>(),
                                         inside, cell->material_id()) *
                          near.normal_vector(q));
      mean += conormals[q] * near.normal_vector(q) / side.n_quadrature_points;
    }
    const std::vector<types::global_dof_index> numbers = nodes.numbers(cell);
    for (std::size_t k = 0; k < functions.size(); ++k) {
      side.get_function_gradients(functions[k], numbers, gradients);
      for (const unsigned int q : side.quadrature_point_indices())
        result(k, q) = conormals[q] * gradients[q];
    }
    return {result, mean};
  }

  double jump(const FEValuesBase<dim> &other) const
  {
    auto [sum, conductivity] = fluxes(near);
    const auto [opposite, other_conductivity] = fluxes(other);
    sum.add(-1, opposite);
    double integral = 0;
    for (std::size_t k = 0; k < functions.size(); ++k)
      for (const unsigned int q : near.quadrature_point_indices())
        integral += near.JxW(q) * sum(k, q) * sum(k, q);
    return integral > 0 ? integral / (conductivity + other_conductivity) : 0;
  }

  static inline const UpdateFlags flags =
      update_gradients | update_JxW_values | update_normal_vectors | update_quadrature_points;

  const typename Equation<dim>::Part *conduction;
  const Nodes<dim> &nodes;
  InverseMapping<dim> inverse;
  const std::vector<FieldVector> &functions;
  FEFaceValues<dim> near, far;
};

} // namespace

template <int dim>
void add_flux_jumps(const Discretization<dim> &space, std::size_t field,
                    const std::vector<FieldVector> &functions, Vector<double> &squares)
{
  JumpIntegrator<dim> integrator(space, field, functions);
  space.nodes.communicator().together([&] {
    for (const auto &cell : space.nodes.cells)
      for (const unsigned int f : cell->face_indices()) {
        if (cell->at_boundary(f))
          continue;
        double jump = 0;
        if (dim > 1 && cell->face(f)->has_children())
          for (unsigned int child = 0; child < cell->face(f)->n_children(); ++child)
            jump += integrator.across(cell->neighbor_child_on_subface(f, child),
                                      cell->neighbor_of_neighbor(f));
        else
          jump = integrator.across(cell, f);
        squares[cell->active_cell_index()] += cell->diameter() * jump;
      }
  });
}

template void add_flux_jumps(const Discretization<1> &, std::size_t,
                             const std::vector<FieldVector> &, Vector<double> &);
template void add_flux_jumps(const Discretization<2> &, std::size_t,
                             const std::vector<FieldVector> &, Vector<double> &);
template void add_flux_jumps(const Discretization<3> &, std::size_t,
                             const std::vector<FieldVector> &, Vector<double> &);

} // namespace heatwave
