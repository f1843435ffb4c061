#include "space/cell_matrices.h"

#include <numeric>

namespace heatwave {

using namespace dealii;

template <int dim>
CellMatrices<dim>::CellMatrices(const Element<dim> &element, const SpatialProblem<dim> &problem)
    : element(element), problem(problem),
      is_uniform(!element.is_curved && problem.density.constant() && problem.reaction.constant() &&
                 problem.conductivity.constant() && !problem.conductivity_tensor),
      values(*element.mapping, *element.fe, element.cell_rule(is_uniform ? 0 : 1),
             update_values | update_gradients | update_JxW_values | update_quadrature_points),
      face_values(*element.mapping, *element.fe, element.face_rule(),
                  update_values | update_JxW_values | update_quadrature_points)
{
}

template <int dim>
void CellMatrices<dim>::compute(const typename Nodes<dim>::Cell &cell)
{
  if (!is_uniform || !repeats(cell))
    integrate(cell);
  if (!problem.robin.empty() && cell->at_boundary())
    add_robin_terms(cell);
}

template <int dim>
bool CellMatrices<dim>::repeats(const typename Nodes<dim>::Cell &cell)
{
  std::vector<Tensor<1, dim>> shape(cell->n_vertices());
  bool same = !last_shape.empty();
  for (unsigned int v = 1; v < shape.size(); ++v) {
    shape[v] = cell->vertex(v) - cell->vertex(0);
    same = same && (shape[v] - last_shape[v]).norm_square() <= 1e-26 * shape[v].norm_square();
  }
  if (!same)
    last_shape = std::move(shape);
  return same;
}

template <int dim>
void CellMatrices<dim>::integrate(const typename Nodes<dim>::Cell &cell)
{
  values.reinit(cell);
  const std::size_t n = values.dofs_per_cell, n_points = values.n_quadrature_points;
  Matrix shapes(n_points, n), weighted(n_points, n);
  Matrix derivatives((dim + 1) * n_points, n), fluxes((dim + 1) * n_points, n);
  for (const unsigned int q : values.quadrature_point_indices()) {
    const Site<dim> site = site_of(values, q, element.settings.lumped);
    const double weight = values.JxW(q);
    if (!(weight > 0))
      throw InputError("Mesh: the cell at " + to_text(cell->center()) +
                       " is inverted or has no volume. Mend the mesh there.");
    const double density = weight * site.density(problem);
    const double reaction = weight * site.finite(problem.reaction, "Equation/Reaction");
    const Tensor<2, dim> conductivity = weight * site.conductivity(problem);
    for (const unsigned int i : values.dof_indices()) {
      const double shape = values.shape_value(i, q);
      const Tensor<1, dim> &gradient = values.shape_grad(i, q), flux = conductivity * gradient;
      shapes(q, i) = derivatives(dim * n_points + q, i) = shape;
      weighted(q, i) = density * shape;
      fluxes(dim * n_points + q, i) = reaction * shape;
      for (unsigned int d = 0; d < dim; ++d) {
        derivatives(d * n_points + q, i) = gradient[d];
        fluxes(d * n_points + q, i) = flux[d];
      }
    }
  }
  mass = product(transpose(View(shapes)), weighted);
  stiffness = product(transpose(View(derivatives)), fluxes);
}

template <int dim>
void CellMatrices<dim>::add_robin_terms(const typename Nodes<dim>::Cell &cell)
{
  for (const unsigned int f : cell->face_indices()) {
    const auto robin = problem.robin.find(cell->face(f)->boundary_id());
    if (!cell->at_boundary(f) || robin == problem.robin.end())
      continue;
    last_shape.clear();
    face_values.reinit(cell, f);
    for (const unsigned int q : face_values.quadrature_point_indices()) {
      const Site<dim> site{face_values.quadrature_point(q), cell->material_id()};
      const double coefficient =
          site.finite(robin->second.coefficient, "Boundary/Robin coefficient");
      if (coefficient < 0)
        throw InputError(
            "Boundary/Robin coefficient: it is negative at " + to_text(site.point) +
            ". In conductivity du/dn = coefficient (ambient - u) it must be 0 or more.");
      for (const unsigned int i : face_values.dof_indices())
        for (const unsigned int j : face_values.dof_indices())
          stiffness(i, j) += coefficient * face_values.JxW(q) * face_values.shape_value(i, q) *
                             face_values.shape_value(j, q);
    }
  }
}

namespace {

/// The pattern that joins each local node to itself and to the others of its cells.
template <int dim>
void connect(const Nodes<dim> &nodes, Pattern &pattern)
{
  const std::size_t n = nodes.halo.n_local();
  std::vector<int> members;
  std::vector<std::size_t> member_starts{0}, cell_starts(n + 2);
  CellNodes cell_nodes;
  for (const auto &cell : nodes.cells) {
    nodes.find(cell, cell_nodes);
    members.insert(members.end(), cell_nodes.indices.begin(), cell_nodes.indices.end());
    member_starts.push_back(members.size());
  }
  for (const int node : members)
    ++cell_starts[node + 2];
  std::partial_sum(cell_starts.begin(), cell_starts.end(), cell_starts.begin());
  std::vector<unsigned int> cells_of_node(members.size());
  for (unsigned int cell = 0; cell < nodes.cells.size(); ++cell)
    for (std::size_t k = member_starts[cell]; k < member_starts[cell + 1]; ++k)
      cells_of_node[cell_starts[members[k] + 1]++] = cell;

  std::vector<int> seen_in_row(n, -1), &columns = pattern.columns;
  for (int row = 0; row < static_cast<int>(n); ++row) {
    if (static_cast<std::size_t>(row) < nodes.halo.n_owned())
      columns.push_back(seen_in_row[row] = row);
    for (std::size_t c = cell_starts[row]; c < cell_starts[row + 1]; ++c)
      for (std::size_t k = member_starts[cells_of_node[c]]; k < member_starts[cells_of_node[c] + 1];
           ++k)
        if (std::exchange(seen_in_row[members[k]], row) != row)
          columns.push_back(members[k]);
    std::sort(columns.data() + pattern.starts.back(), columns.data() + columns.size());
    pattern.starts.push_back(columns.size());
  }
  columns.shrink_to_fit();
}

void add_cell(Pencil &pencil, const std::vector<int> &indices, const Matrix &mass,
              const Matrix &stiffness)
{
  std::vector<std::size_t> ascending(indices.size());
  std::iota(ascending.begin(), ascending.end(), 0);
  std::sort(ascending.begin(), ascending.end(),
            [&](std::size_t a, std::size_t b) { return indices[a] < indices[b]; });
  for (std::size_t i = 0; i < indices.size(); ++i) {
    std::size_t k = pencil.starts[indices[i]];
    for (const std::size_t j : ascending) {
      while (pencil.columns[k] != indices[j])
        ++k;
      pencil.mass[k] += mass(i, j);
      pencil.stiffness[k] += stiffness(i, j);
    }
  }
}

} // namespace

template <int dim>
Pencil assemble_pencil(const Nodes<dim> &nodes, const SpatialProblem<dim> &problem)
{
  Pencil pencil;
  pencil.halo = nodes.halo;
  connect(nodes, pencil);
  for (Values *values : {&pencil.mass, &pencil.stiffness}) {
    reserve_large(*values, pencil.columns.size());
    values->resize(pencil.columns.size());
  }
  nodes.communicator().together([&] {
    CellMatrices<dim> matrices(nodes.element, problem);
    CellNodes cell_nodes;
    const auto condensed = [&w = cell_nodes.weights](const Matrix &matrix) {
      return product(transpose(View(w)), product(matrix, w));
    };
    for (const auto &cell : nodes.cells) {
      matrices.compute(cell);
      nodes.find(cell, cell_nodes);
      if (cell_nodes.weights.n_rows() == 0)
        add_cell(pencil, cell_nodes.indices, matrices.mass, matrices.stiffness);
      else
        add_cell(pencil, cell_nodes.indices, condensed(matrices.mass),
                 condensed(matrices.stiffness));
    }
  });
  pencil.compress();
  return pencil;
}

template class CellMatrices<1>;
template class CellMatrices<2>;
template class CellMatrices<3>;
template Pencil assemble_pencil(const Nodes<1> &, const SpatialProblem<1> &);
template Pencil assemble_pencil(const Nodes<2> &, const SpatialProblem<2> &);
template Pencil assemble_pencil(const Nodes<3> &, const SpatialProblem<3> &);

} // namespace heatwave
