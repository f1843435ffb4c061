#include "space/loads.h"

#include "space/cell_matrices.h"

namespace heatwave {
namespace {

using namespace dealii;

/// Sums loads over cells or faces.
template <int dim>
class LoadSum {
public:
  explicit LoadSum(const Nodes<dim> &nodes) : nodes(nodes), total(nodes.halo.n_local()) {}

  void add(const typename Nodes<dim>::Cell &cell, const FEValuesBase<dim> &values,
           const Values &weighted)
  {
    load.resize(values.dofs_per_cell);
    for (const unsigned int i : values.dof_indices())
      load[i] = std::inner_product(weighted.begin(), weighted.end(), &values.shape_value(i, 0), 0.);
    nodes.find(cell, cell_nodes);
    const Values condensed = cell_nodes.condense(load);
    for (std::size_t k = 0; k < condensed.size(); ++k)
      total[cell_nodes.indices[k]] += condensed[k];
  }

  Values result() { return nodes.collect(std::move(total)); }

private:
  const Nodes<dim> &nodes;
  Values total, load;
  CellNodes cell_nodes;
};

const UpdateFlags flags = update_values | update_JxW_values | update_quadrature_points;

} // namespace

template <int dim>
Values cell_load(const Nodes<dim> &nodes, const Integrand<dim> &integrand)
{
  const Element<dim> &element = nodes.element;
  FEValues<dim> values(*element.mapping, *element.fe, element.cell_rule(1), flags);
  Values weighted(values.n_quadrature_points);
  LoadSum<dim> sum(nodes);
  nodes.communicator().together([&] {
    for (const auto &cell : nodes.cells) {
      values.reinit(cell);
      for (const unsigned int q : values.quadrature_point_indices())
        weighted[q] = values.JxW(q) * integrand(site_of(values, q, element.settings.lumped), 0);
      sum.add(cell, values, weighted);
    }
  });
  return sum.result();
}

template <int dim>
Values face_load(const Nodes<dim> &nodes, const std::set<types::boundary_id> &ids,
                 const Integrand<dim> &integrand)
{
  const Element<dim> &element = nodes.element;
  FEFaceValues<dim> values(*element.mapping, *element.fe, element.face_rule(), flags);
  Values weighted(values.n_quadrature_points);
  LoadSum<dim> sum(nodes);
  nodes.communicator().together([&] {
    for (const auto &cell : nodes.cells)
      for (const unsigned int f : cell->face_indices()) {
        if (!cell->at_boundary(f) || ids.count(cell->face(f)->boundary_id()) == 0)
          continue;
        values.reinit(cell, f);
        for (const unsigned int q : values.quadrature_point_indices())
          weighted[q] = values.JxW(q) * integrand({values.quadrature_point(q), cell->material_id()},
                                                  cell->face(f)->boundary_id());
        sum.add(cell, values, weighted);
      }
  });
  return sum.result();
}

template Values cell_load(const Nodes<1> &, const Integrand<1> &);
template Values cell_load(const Nodes<2> &, const Integrand<2> &);
template Values cell_load(const Nodes<3> &, const Integrand<3> &);
template Values face_load(const Nodes<1> &, const std::set<types::boundary_id> &,
                          const Integrand<1> &);
template Values face_load(const Nodes<2> &, const std::set<types::boundary_id> &,
                          const Integrand<2> &);
template Values face_load(const Nodes<3> &, const std::set<types::boundary_id> &,
                          const Integrand<3> &);

} // namespace heatwave
