#include "space/nodes.h"

#include "base/mesh_communicator.h"
#include "space/periodicity.h"

#include <heatwave/base/errors.h>

#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_values.h>

namespace heatwave {

using namespace dealii;

Values CellNodes::condense(const Values &load) const
{
  return weights.n_rows() == 0 ? load : product(transpose(weights), load);
}

template <int dim>
Nodes<dim>::Nodes(const Triangulation<dim> &mesh, const SpaceSettings &settings,
                  NodeConditions given)
    : conditions(std::move(given)), element(mesh, settings, conditions.symmetry), dof_handler(mesh)
{
  dof_handler.distribute_dofs(*element.fe);
  for (const auto &cell : dof_handler.active_cell_iterators())
    if (cell->is_locally_owned())
      cells.push_back(cell);

  const Communicator comm = communicator_of(mesh);
  const IndexSet &owned = dof_handler.locally_owned_dofs();
  IndexSet relevant =
      comm.size() == 1 ? owned : DoFTools::extract_locally_relevant_dofs(dof_handler);

#if DEAL_II_VERSION_GTE(9, 6, 0)
  constraints.reinit(owned, relevant);
#else
  constraints.reinit(relevant);
#endif
  if (dim > 1 && mesh.has_hanging_nodes())
    DoFTools::make_hanging_node_constraints(dof_handler, constraints);
  constrain_periodic_faces(dof_handler, constraints);
  constraints.close();

  std::vector<types::global_dof_index> masters;
  for (const auto &line : constraints.get_lines())
    for (const auto &[master, weight] : line.entries)
      if (!relevant.is_element(master))
        masters.push_back(master);
  std::sort(masters.begin(), masters.end());
  relevant.add_indices(masters.begin(), std::unique(masters.begin(), masters.end()));
  relevant.subtract_set(owned);
  number(owned, relevant);
  find_constrained_nodes();
  dirichlet.resize(rows.n_fields);
  for (std::size_t field = 0; field < rows.n_fields; ++field) {
    for (const auto &constrained : masters_of)
      rows.is_fixed[rows.row(constrained.first, field)] = true;
    for (const auto &side : rows.first_sides)
      if (rows.continuous[field] && side.first < halo.n_owned())
        rows.is_fixed[rows.row(side.first, field)] = true;
    find_dirichlet_nodes(field);
  }
}

template <int dim>
void Nodes<dim>::number(const IndexSet &owned, const IndexSet &ghosts)
{
  const Communicator comm = communicator_of(mesh());
  std::vector<GlobalIndex> ghost_nodes;
  if (!conditions.contacts.empty())
    sides = ContactNodes(Halo(comm, owned.n_elements(), {}), find_contacts());
  for (const types::global_dof_index dof : ghosts) {
    ghost_nodes.push_back(sides.first_node(dof));
    for (const auto &further : sides.further_nodes(dof))
      ghost_nodes.push_back(further.first);
  }
  std::sort(ghost_nodes.begin(), ghost_nodes.end());
  halo = Halo(comm, owned.n_elements() + sides.n_further, ghost_nodes);
  IndexSet owned_set(halo.n_global()), ghost_set(owned_set);
  owned_set.add_range(halo.rank_offsets()[comm.rank()], halo.rank_offsets()[comm.rank() + 1]);
  ghost_set.add_indices(ghost_nodes.begin(), ghost_nodes.end());
  partitioner = std::make_shared<Utilities::MPI::Partitioner>(owned_set, ghost_set, comm.get());
  const std::size_t n_fields = conditions.dirichlet_ids.size();
  rows = {halo, n_fields, std::vector<bool>(n_fields * halo.n_owned())};
  if (conditions.contacts.empty())
    return;
  rows.continuous = conditions.continuous;
  for (const IndexSet *set : {&owned, &ghosts})
    for (const types::global_dof_index dof : *set)
      for (const auto &further : sides.further_nodes(dof))
        rows.first_sides[halo.to_local(further.first)] = halo.to_local(sides.first_node(dof));
}

template <int dim>
void Nodes<dim>::find_constrained_nodes()
{
  if (constraints.n_constraints() == 0)
    return;
  Dofs dofs(element.fe->n_dofs_per_cell());
  for (const auto &cell : dof_handler.active_cell_iterators()) {
    if (cell->is_artificial())
      continue;
    cell->get_dof_indices(dofs);
    for (const auto dof : dofs)
      if (const auto *masters = constraints.get_constraint_entries(dof);
          masters && halo.owns(sides.first_node(dof))) {
        std::vector<std::pair<int, double>> &entries =
            masters_of[local_node(dof, cell->material_id())] = {};
        for (const auto &[master, weight] : *masters)
          entries.emplace_back(local_node(master, cell->material_id()), weight);
      }
  }
}

template <int dim>
void Nodes<dim>::find_dirichlet_nodes(std::size_t field)
{
  const std::set<unsigned int> &ids = conditions.dirichlet_ids[field];
  if (ids.empty())
    return;
  const FiniteElement<dim> &fe = *element.fe;
  FEValues<dim> support(*element.mapping, fe, Quadrature<dim>(fe.get_unit_support_points()),
                        update_quadrature_points);
  std::vector<types::global_dof_index> on_cell(fe.n_dofs_per_cell()), on_face(fe.n_dofs_per_face());
  for (const auto &cell : dof_handler.active_cell_iterators()) {
    if (cell->is_artificial() || !cell->at_boundary())
      continue;
    for (const auto &face : cell->face_iterators()) {
      if (!face->at_boundary() || ids.count(face->boundary_id()) == 0)
        continue;
      support.reinit(cell);
      cell->get_dof_indices(on_cell);
      face->get_dof_indices(on_face);
      for (const auto dof : on_face) {
        if (!halo.owns(sides.first_node(dof)) || constraints.is_constrained(dof))
          continue;
        const auto shape = std::find(on_cell.begin(), on_cell.end(), dof) - on_cell.begin();
        const BoundaryNode node{support.quadrature_point(shape), face->boundary_id(),
                                cell->material_id()};
        const std::size_t row = rows.carrier(local_node(dof, cell->material_id()), field);
        BoundaryNode &known = dirichlet[field].emplace(row / rows.n_fields, node).first->second;
        if (std::tie(node.id, node.material) < std::tie(known.id, known.material))
          known = node;
        rows.is_fixed[row] = true;
      }
    }
  }
}

template <int dim>
void Nodes<dim>::find(const Cell &cell, unsigned int material, CellNodes &result) const
{
  auto &[indices, weights, dofs] = result;
  dofs.resize(element.fe->n_dofs_per_cell());
  cell->get_dof_indices(dofs);
  indices.clear();
  weights.reshape(0, 0);
  if (constraints.n_constraints() == 0 || std::none_of(dofs.begin(), dofs.end(), [this](auto d) {
        return constraints.is_constrained(d);
      })) {
    for (const auto dof : dofs)
      indices.push_back(local_node(dof, material));
    return;
  }

  std::map<types::global_dof_index, Values> columns;
  for (std::size_t i = 0; i < dofs.size(); ++i) {
    const auto note = [&, n = dofs.size()](types::global_dof_index dof, double weight) {
      columns.try_emplace(dof, n).first->second[i] += weight;
    };
    if (const auto *masters = constraints.get_constraint_entries(dofs[i]))
      for (const auto &[master, weight] : *masters)
        note(master, weight);
    else
      note(dofs[i], 1);
  }
  weights.reshape(dofs.size(), columns.size());
  for (const auto &[dof, column] : columns) {
    weights.set_column(indices.size(), column);
    indices.push_back(local_node(dof, material));
  }
}

template <int dim>
typename Nodes<dim>::Dofs
Nodes<dim>::numbers(const typename Triangulation<dim>::cell_iterator &cell) const
{
  Dofs dofs(element.fe->n_dofs_per_cell());
  Cell(&mesh(), cell->level(), cell->index(), &dof_handler)->get_dof_indices(dofs);
  for (auto &dof : dofs)
    dof = sides.node(dof, cell->material_id());
  return dofs;
}

template <int dim>
Values Nodes<dim>::on_cell(const Cell &cell, const FieldVector &function) const
{
  Values values;
  for (const auto node : numbers(cell))
    values.push_back(function(node));
  return values;
}

template <int dim>
void Nodes<dim>::apply_constraints(Matrix &owned, bool has_all_fields) const
{
  if (has_all_fields)
    rows.apply_ties(owned);
  const std::size_t n = owned.n_columns() * (has_all_fields ? rows.n_fields : 1);
  Values ghosts;
  halo.gather(owned.data(), n, ghosts);
  for (const auto &[node, masters] : masters_of) {
    double *row = owned.data() + n * node;
    std::fill_n(row, n, 0.);
    for (const auto &[master, weight] : masters) {
      const auto j = static_cast<std::size_t>(master);
      const double *source =
          j < halo.n_owned() ? owned.data() + n * j : &ghosts[(j - halo.n_owned()) * n];
      for (std::size_t c = 0; c < n; ++c)
        row[c] += weight * source[c];
    }
  }
}

template <int dim>
FieldVector Nodes<dim>::with_ghosts(const Values &owned) const
{
  FieldVector vector(partitioner);
  std::copy(owned.begin(), owned.end(), vector.begin());
  vector.update_ghost_values();
  return vector;
}

template <int dim>
FieldVector Nodes<dim>::complete(const Values &owned) const
{
  Matrix column(owned);
  apply_constraints(column, false);
  return with_ghosts(column.values());
}

template class Nodes<1>;
template class Nodes<2>;
template class Nodes<3>;

} // namespace heatwave
