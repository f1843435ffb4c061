#include "equation/doubts.h"

#include "base/dimensions.h"
#include "base/mesh_communicator.h"
#include "equation/statement.h"
#include "space/coefficients.h"
#include "time/kernel_profile.h"

namespace heatwave {
namespace {

using namespace dealii;
using Warnings = std::vector<std::string>;

/// Collective. Whether all of a boundary lies on the axis.
template <int dim>
bool is_on_axis(const Triangulation<dim> &mesh, unsigned int id)
{
  constexpr double rounding = 1e-9;
  bool leaves_axis = false;
  for (const auto &cell : mesh.active_cell_iterators())
    for (const auto &face : cell->face_iterators())
      leaves_axis |= cell->is_locally_owned() && face->at_boundary() && face->boundary_id() == id &&
                     face->center()[0] > rounding * cell->diameter();
  return !communicator_of(mesh).any(leaves_axis);
}

// A flux that is given for all boundaries is not meant for the axis, and draws no warning.
template <int dim>
void check_axis(const Triangulation<dim> &mesh, const Equation<dim> &equation, Warnings &warnings)
{
  const std::set<unsigned int> all = outer_boundary_ids(mesh);
  std::map<std::string, std::set<unsigned int>> ids;
  for (const auto &part : equation.parts)
    if (part.boundary)
      ids[part.coefficient.name].insert(*part.boundary);
  for (const unsigned int id : all) {
    if (!is_on_axis(mesh, id))
      continue;
    for (const auto &[name, given] : ids)
      if (given.count(id) > 0 && (given != all || all.size() == 1))
        warnings.push_back(
            fmt::format("{}: boundary {} is the axis, which has no area, so it does nothing there. "
                        "Use Point sources, or start the mesh at a radius above 0.",
                        name, id));
    for (const auto &field : equation.fields)
      if (field.dirichlet.count(id) > 0)
        warnings.push_back(fmt::format(
            "{}: boundary {} is the axis, where a value holds only on "
            "the mesh and fades "
            "with the cells' size. Leave it out, or start the mesh at a radius above 0.",
            field.dirichlet_entry, id));
  }
}

template <int dim>
void check_velocity(const Triangulation<dim> &mesh, const Problem<dim> &problem,
                    const Statement<dim> &statement, const Terms<dim> &terms, Warnings &warnings)
{
  std::map<unsigned int, double> orders;
  for (const unsigned int material : material_ids(mesh))
    orders[material] = KernelProfile(*statement.kernels(material), problem.end_time).order();
  for (const auto &part : terms.equation.parts)
    if (part.kind != Equation<dim>::Part::Kind::source && !part.boundary &&
        part.field == statement.field)
      for (const auto &[material, kernel] : part.kernels)
        orders[material] = std::max(
            orders[material], KernelProfile(*terms.kernels[kernel], problem.end_time).order());
  const Communicator comm = communicator_of(mesh);
  for (const auto &[material, order] : orders) {
    bool moves = false;
    comm.together([&, material = material, order = order] {
      for (const auto &cell : mesh.active_cell_iterators())
        moves =
            moves || (order <= 1 && cell->is_locally_owned() && cell->material_id() == material &&
                      statement.given.initial_velocity(cell->center(), 0, material) != 0);
    });
    if (comm.any(moves))
      warnings.push_back(fmt::format("{2}: material {0} has the order {1:g}, "
                                     "so there it acts as a lasting "
                                     "source. Multiply it by (material != {0}).",
                                     material, order, statement.entry("Initial velocity")));
  }
}

} // namespace

template <int dim>
Warnings doubts_about(const Triangulation<dim> &mesh, const Problem<dim> &problem,
                      const Terms<dim> &terms)
{
  Warnings warnings;
  if (problem.symmetry != Symmetry::none)
    check_axis(mesh, terms.equation, warnings);
  for (const Statement<dim> &statement : statements_of(problem)) {
    if (statement.given.initial_velocity.constant() != 0.)
      check_velocity(mesh, problem, statement, terms, warnings);
    if (statement.given.density.depends_on_solution() && !statement.given.density.formula())
      warnings.push_back(
          statement.entry("Density") +
          ": a callable of u is only sampled, slowly, and a peak below a thousandth of the change "
          "in u may be missed. An expression from parse_problem() has neither limit.");
    if (!statement.given.contacts.empty() && statement.given.drift)
      warnings.push_back(
          statement.boundary_entry("Contact") +
          ": it ends a Drift as a boundary would. What crosses it is the contact's flux alone.");
    if (!statement.given.open.empty() && (dim > 1 || problem.symmetry != Symmetry::none))
      warnings.push_back(
          statement.boundary_entry("Open") +
          " is exact only for what is plane and arrives squarely. With a symmetry, or "
          "in 2D "
          "and 3D, it holds back a part that no error estimate sees. Check with a larger domain.");
  }
  return warnings;
}

#define HEATWAVE_INSTANTIATE(dim)                                                                  \
  template Warnings doubts_about(const Triangulation<dim> &, const Problem<dim> &,                 \
                                 const Terms<dim> &);
HEATWAVE_FOR_EACH_DIMENSION(HEATWAVE_INSTANTIATE)

} // namespace heatwave
