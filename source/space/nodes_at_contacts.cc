#include "space/nodes.h"

#include "base/dimensions.h"
#include "base/mesh_communicator.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>

// The members that find the contacts between materials.
namespace heatwave {
namespace {

using namespace dealii;

/// The active cell across a face, unless there is none or several.
template <int dim>
std::optional<typename Triangulation<dim>::cell_iterator>
across(const typename Triangulation<dim>::cell_iterator &cell, unsigned int f)
{
  if (cell->at_boundary(f) && !cell->has_periodic_neighbor(f))
    return std::nullopt;
  auto other = cell->neighbor_or_periodic_neighbor(f);
  while (dim == 1 && other->has_children())
    other = other->child(1 - f);
  return other->has_children() ? std::nullopt : std::optional(other);
}

} // namespace

template <int dim>
typename Nodes<dim>::Dofs Nodes<dim>::with_masters(Dofs dofs) const
{
  for (std::size_t k = 0, count = dofs.size(); k < count; ++k)
    if (const auto *masters = constraints.get_constraint_entries(dofs[k]))
      for (const auto &master : *masters)
        dofs.push_back(master.first);
  return dofs;
}

template <int dim>
std::vector<ContactNodes::Link> Nodes<dim>::find_contacts()
{
  const Communicator comm = communicator_of(mesh());
  std::vector<ContactNodes::Link> at_faces, links;
  std::vector<GlobalIndex> on_contacts;
  Dofs dofs(element.fe->n_dofs_per_face());
  for (const Cell &cell : cells)
    for (const unsigned int f : cell->face_indices()) {
      const auto other = across<dim>(cell, f);
      if (!other || (*other)->material_id() == cell->material_id())
        continue;
      const ContactFace face{cell, f, (*other)->material_id(),
                             dim > 1 && (*other)->level() < cell->level() ? 1 : 0.5};
      const bool is_contact = conditions.contacts.count(face.materials()) > 0;
      if (is_contact)
        contact_faces.push_back(face);
      cell->face(f)->get_dof_indices(dofs);
      for (const auto dof : with_masters(dofs))
        if (is_contact)
          on_contacts.push_back(dof);
        else
          at_faces.push_back({dof, cell->material_id(), face.other_material});
    }
  for (const MaterialPair &pair : conditions.contacts)
    if (!comm.any(std::any_of(contact_faces.begin(), contact_faces.end(),
                              [&](const ContactFace &face) { return face.materials() == pair; })))
      throw InputError(fmt::format("Boundary/Contact: the materials {} and {} share no face. Name "
                                   "two that do, and give parts that touch the same nodes.",
                                   pair.first, pair.second));
  sort_unique(on_contacts);
  sort_unique(on_contacts = comm.concatenate(on_contacts));
  const auto keep = [&](const ContactNodes::Link &link) {
    if (std::binary_search(on_contacts.begin(), on_contacts.end(), link.dof))
      links.push_back(link);
  };
  std::for_each(at_faces.begin(), at_faces.end(), keep);
  dofs.resize(element.fe->n_dofs_per_cell());
  for (const Cell &cell : cells) {
    cell->get_dof_indices(dofs);
    for (const auto dof : with_masters(dofs))
      keep({dof, cell->material_id(), cell->material_id()});
  }
  return comm.concatenate(links);
}

template <int dim>
void Nodes<dim>::find_jump(const ContactFace &face, CellNodes &result) const
{
  CellNodes own, other;
  find(face.cell, own);
  find(face.cell, face.other_material, other);
  std::vector<Values> columns;
  result.indices.clear();
  for (std::size_t k = 0; k < own.indices.size(); ++k)
    for (const double sign : {1, -1})
      if (own.indices[k] != other.indices[k]) {
        result.indices.push_back((sign > 0 ? own : other).indices[k]);
        Values &column = columns.emplace_back(own.indices.size());
        column[k] = sign;
        if (own.weights.n_rows() > 0)
          column = product(own.weights, column);
      }
  result.weights.reinit(own.dofs.size(), columns.size());
  for (std::size_t k = 0; k < columns.size(); ++k)
    result.weights.set_column(k, columns[k]);
}

#define HEATWAVE_INSTANTIATE(dim)                                                                  \
  template std::vector<ContactNodes::Link> Nodes<dim>::find_contacts();                            \
  template void Nodes<dim>::find_jump(const ContactFace &, CellNodes &) const;
HEATWAVE_FOR_EACH_DIMENSION(HEATWAVE_INSTANTIATE)

} // namespace heatwave
