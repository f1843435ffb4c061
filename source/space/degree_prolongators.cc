#include "space/degree_prolongators.h"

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
  const Values is_fixed = coarse.halo.with_ghosts({coarse.is_fixed.begin(), coarse.is_fixed.end()});

  std::vector<std::vector<MatrixEntry>> rows(fine.halo.n_owned());
  std::vector<bool> is_done = fine.is_fixed;
  std::vector<types::global_dof_index> dofs(to.n_dofs_per_cell());
  CellNodes coarse_nodes;
  for (std::size_t cell = 0; cell < fine.cells.size(); ++cell) {
    fine.cells[cell]->get_dof_indices(dofs);
    coarse.find(coarse.cells[cell], coarse_nodes);
    for (std::size_t i = 0; i < dofs.size(); ++i) {
      const int row = fine.halo.to_local(dofs[i]);
      if (!fine.halo.owns(dofs[i]) || is_done[row])
        continue;
      is_done[row] = true;
      const Values weights = coarse_nodes.condense(shapes[i]);
      for (std::size_t k = 0; k < weights.size(); ++k)
        if (std::abs(weights[k]) > 1e-12 && is_fixed[coarse_nodes.indices[k]] == 0)
          rows[row].push_back({coarse.halo.to_global(coarse_nodes.indices[k]), weights[k]});
    }
  }
  return {fine.communicator(), coarse.halo.n_owned(), rows};
}

} // namespace

template <int dim>
std::vector<SparseMatrix> degree_prolongators(const Nodes<dim> &finest,
                                              const std::set<types::boundary_id> &dirichlet_ids)
{
  std::vector<SparseMatrix> prolongators;
  std::unique_ptr<Nodes<dim>> fine;
  for (unsigned int degree = finest.element.settings.degree / 2; degree > 0; degree /= 2) {
    auto coarse = std::make_unique<Nodes<dim>>(finest.mesh(), SpaceSettings{degree}, dirichlet_ids);
    prolongators.push_back(embedding(*coarse, fine ? *fine : finest));
    fine = std::move(coarse);
  }
  return prolongators;
}

template std::vector<SparseMatrix> degree_prolongators(const Nodes<1> &,
                                                       const std::set<types::boundary_id> &);
template std::vector<SparseMatrix> degree_prolongators(const Nodes<2> &,
                                                       const std::set<types::boundary_id> &);
template std::vector<SparseMatrix> degree_prolongators(const Nodes<3> &,
                                                       const std::set<types::boundary_id> &);

} // namespace heatwave
