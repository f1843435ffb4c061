#include "space/degree_prolongators.h"

#include "algebra/hierarchy.h"
#include "base/dimensions.h"
#include "space/cell_matrices.h"
#include "space/coefficients.h"

namespace heatwave {
namespace {

using namespace dealii;

template <int dim>
SparseMatrix embedding(const Nodes<dim> &coarse, const Nodes<dim> &fine)
{
  const FiniteElement<dim> &from = *coarse.element.fe, &to = *fine.element.fe;
  std::vector<Values> shapes(to.n_dofs_per_cell(), Values(from.n_dofs_per_cell()));
  for (unsigned int i = 0; i < to.n_dofs_per_cell(); ++i)
    for (unsigned int j = 0; j < from.n_dofs_per_cell(); ++j)
      shapes[i][j] = from.shape_value(j, to.unit_support_point(i));
  const std::size_t n_fields = fine.rows.n_fields;
  const Halo columns = coarse.halo.expanded(n_fields);
  const Values is_fixed =
      columns.with_ghosts({coarse.rows.is_fixed.begin(), coarse.rows.is_fixed.end()});
  std::vector<std::vector<MatrixEntry>> rows(fine.rows.n_rows());
  std::vector<bool> is_done(fine.halo.n_owned());

  CellNodes coarse_nodes;
  // An owned node at a contact may lie in a ghost cell alone.
  for (const auto &cell : coarse.dof_handler.active_cell_iterators()) {
    if (!cell->is_locally_owned() && (cell->is_artificial() || fine.rows.first_sides.empty()))
      continue;
    const std::vector<types::global_dof_index> dofs = fine.numbers(cell);
    coarse.find(cell, coarse_nodes);
    for (std::size_t i = 0; i < dofs.size(); ++i) {
      const int node = fine.halo.to_local(dofs[i]);
      if (!fine.halo.owns(dofs[i]) || is_done[node])
        continue;
      is_done[node] = true;
      const Values weights = coarse_nodes.condense(shapes[i]);
      for (std::size_t f = 0; f < n_fields; ++f)
        for (std::size_t k = 0; k < weights.size(); ++k)
          if (const std::size_t row = fine.rows.row(node, f),
              column = coarse.rows.carrier(coarse_nodes.indices[k], f);
              std::abs(weights[k]) > 1e-12 && !fine.rows.is_fixed[row] && is_fixed[column] == 0)
            rows[row].push_back({columns.to_global(column), weights[k]});
    }
  }
  return {fine.communicator(), columns.n_owned(), rows};
}

/// A prolongator of the nodes for each field, but for the fixed rows if those are given.
SparseMatrix for_each_field(const SparseMatrix &nodal, std::size_t n_fields,
                            const std::vector<bool> &is_fixed)
{
  const auto width = static_cast<GlobalIndex>(n_fields);
  std::vector<std::vector<MatrixEntry>> rows(n_fields * nodal.n_rows());
  for (std::size_t row = 0; row < rows.size(); ++row)
    for (std::size_t k = nodal.starts[row / n_fields]; k < nodal.starts[row / n_fields + 1]; ++k)
      if (is_fixed.empty() || !is_fixed[row])
        rows[row].push_back({width * nodal.halo.to_global(nodal.columns[k]) +
                                 static_cast<GlobalIndex>(row % n_fields),
                             nodal.values[k]});
  return {nodal.communicator(), n_fields * nodal.halo.n_owned(), rows};
}

/// The pencil of the first field's conduction alone, or of a unit one if that is no matrix.
template <int dim>
Pencil conduction_pencil(const Nodes<dim> &nodes, Equation<dim> equation)
{
  using Part = typename Equation<dim>::Part;
  Part unit{Part::Kind::conduction, to_coefficient<dim>(1., ""), {}};
  for (const unsigned int material : material_ids(nodes.mesh()))
    unit.kernels[material] = 0;
  const Part *own = equation.conduction_of(0);
  std::vector<Part> parts{own && own->is_matrix() ? *own : unit};
  std::copy_if(equation.parts.begin(), equation.parts.end(), std::back_inserter(parts),
               [](const Part &part) { return part.kind == Part::Kind::contact; });
  equation.parts = std::move(parts);
  Pencil pencil = assemble_pencil(nodes, equation, cell_pattern(nodes), 0, 0);
  pencil.fill_empty_rows();
  return pencil;
}

} // namespace

template <int dim>
std::vector<SparseMatrix> degree_prolongators(const Nodes<dim> &finest,
                                              const Equation<dim> &equation)
{
  std::vector<SparseMatrix> prolongators;
  std::unique_ptr<Nodes<dim>> fine;
  for (unsigned int degree = finest.element.settings.degree / 2; degree > 0; degree /= 2) {
    auto coarse =
        std::make_unique<Nodes<dim>>(finest.mesh(), SpaceSettings{degree}, finest.conditions);
    prolongators.push_back(embedding(*coarse, fine ? *fine : finest));
    fine = std::move(coarse);
  }
  const Nodes<dim> &linear = fine ? *fine : finest;
  if (const std::size_t n_fields = linear.rows.n_fields; n_fields > 1) {
    std::vector<bool> is_fixed = linear.rows.is_fixed;
    const Pencil conduction = conduction_pencil(linear, equation);
    for (const auto &nodal : Hierarchy(conduction, dim, {}).prolongators)
      prolongators.push_back(for_each_field(*nodal, n_fields, std::exchange(is_fixed, {})));
  }
  return prolongators;
}

#define HEATWAVE_INSTANTIATE(dim)                                                                  \
  template std::vector<SparseMatrix> degree_prolongators(const Nodes<dim> &, const Equation<dim> &);
HEATWAVE_FOR_EACH_DIMENSION(HEATWAVE_INSTANTIATE)

} // namespace heatwave
