#include "space/periodicity.h"

#include <heatwave/base/errors.h>

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_tools.h>

namespace heatwave {
namespace {

using namespace dealii;
using Dof = types::global_dof_index;

/// An active edge within a coarse one, along which positions run from 0 to 1.
struct Edge {
  double begin, end;     ///< The positions of its vertices 0 and 1.
  std::vector<Dof> dofs; ///< At those vertices, and with degree 2 at its middle.

  double position(std::size_t k) const { return k == 0 ? begin : k == 1 ? end : (begin + end) / 2; }

  double shape(std::size_t k, double at) const
  {
    double value = 1;
    for (std::size_t j = 0; j < dofs.size(); ++j)
      if (j != k)
        value *= (at - position(j)) / (position(k) - position(j));
    return value;
  }
};

void collect_edges(const DoFHandler<2>::face_iterator &face, double begin, double end,
                   std::vector<Edge> &edges)
{
  if (!face->has_children()) {
    edges.push_back({begin, end, std::vector<Dof>(face->get_fe(0).n_dofs_per_face())});
    face->get_dof_indices(edges.back().dofs);
    return;
  }
  for (unsigned int c = 0; c < 2; ++c) {
    const auto position = [&](unsigned int v) {
      const unsigned int vertex = face->child(c)->vertex_index(v);
      return vertex == face->vertex_index(0)   ? begin
             : vertex == face->vertex_index(1) ? end
                                               : (begin + end) / 2;
    };
    collect_edges(face->child(c), position(0), position(1), edges);
  }
}

/// Makes two unknowns one. At a corner, earlier pairs may have done so already.
void identify(Dof first, Dof second, AffineConstraints<double> &constraints)
{
  for (Dof *dof : {&first, &second})
    while (constraints.is_identity_constrained(*dof))
      *dof = constraints.get_constraint_entries(*dof)->front().first;
  if (first == second)
    return;
  constraints.add_line(std::max(first, second));
  constraints.add_entry(std::max(first, second), std::min(first, second), 1);
}

/// Gives each of `edges` the values of the edge opposite, unless that is shorter.
void follow(const std::vector<Edge> &edges, const std::vector<Edge> &opposite,
            AffineConstraints<double> &constraints)
{
  for (const Edge &edge : edges)
    for (const Edge &master : opposite) {
      const auto [low, high] = std::minmax(master.begin, master.end);
      if (std::min(edge.begin, edge.end) < low || std::max(edge.begin, edge.end) > high)
        continue;
      for (std::size_t k = 0; k < edge.dofs.size(); ++k) {
        std::vector<std::pair<Dof, double>> entries;
        for (std::size_t j = 0; j < master.dofs.size(); ++j)
          if (const double weight = master.shape(j, edge.position(k)); weight != 0)
            entries.emplace_back(master.dofs[j], weight);
        if (entries.size() == 1)
          identify(edge.dofs[k], entries[0].first, constraints);
        else if (!constraints.is_constrained(edge.dofs[k])) {
          constraints.add_line(edge.dofs[k]);
          constraints.add_entries(edge.dofs[k], entries);
        }
      }
    }
}

/// deal.II's own function does not see that the edges of two triangles run against each other.
void join_triangles(const DoFHandler<2>::face_iterator &first,
                    const DoFHandler<2>::face_iterator &second,
                    AffineConstraints<double> &constraints)
{
  const bool is_reversed =
      (first->vertex(1) - first->vertex(0)) * (second->vertex(1) - second->vertex(0)) < 0;
  std::vector<Edge> here, there;
  collect_edges(first, 0, 1, here);
  collect_edges(second, is_reversed ? 1 : 0, is_reversed ? 0 : 1, there);
  follow(here, there, constraints);
  follow(there, here, constraints);
}

Dof end_node(DoFHandler<1>::cell_iterator cell, unsigned int end)
{
  while (cell->has_children())
    cell = cell->child(end);
  return cell->vertex_dof_index(end, 0);
}

} // namespace

template <int dim>
void constrain_periodic_faces(const DoFHandler<dim> &dof_handler,
                              AffineConstraints<double> &constraints)
{
  const Triangulation<dim> &mesh = dof_handler.get_triangulation();
  const auto cell = [&](const auto &side) {
    return typename DoFHandler<dim>::cell_iterator(&mesh, 0, side.first->index(), &dof_handler);
  };
  const auto face = [&](const auto &side) { return cell(side)->face(side.second); };
  for (const auto &[side, link] : mesh.get_periodic_face_map()) {
    const auto &[other, orientation] = link;
    if (side.first->level() > 0 || face(side)->boundary_id() > face(other)->boundary_id())
      continue;
    if constexpr (dim == 1) {
      const Dof first = end_node(cell(side), side.second),
                second = end_node(cell(other), other.second);
      if (first != numbers::invalid_dof_index && second != numbers::invalid_dof_index)
        identify(first, second, constraints);
    } else if (mesh.all_reference_cells_are_hyper_cube())

#if DEAL_II_VERSION_GTE(9, 6, 0)
      DoFTools::make_periodicity_constraints(face(side), face(other), constraints, ComponentMask(),
                                             orientation);
#else
      DoFTools::make_periodicity_constraints(face(side), face(other), constraints, ComponentMask(),
                                             orientation[0], orientation[1], orientation[2]);
#endif
    else if constexpr (dim == 2)
      join_triangles(face(side), face(other), constraints);
    else
      throw InputError(
          "Boundary/Periodic: it is not supported on tetrahedra. Mesh with hexahedra.");
  }
}

template void constrain_periodic_faces(const DoFHandler<1> &, AffineConstraints<double> &);
template void constrain_periodic_faces(const DoFHandler<2> &, AffineConstraints<double> &);
template void constrain_periodic_faces(const DoFHandler<3> &, AffineConstraints<double> &);

} // namespace heatwave
