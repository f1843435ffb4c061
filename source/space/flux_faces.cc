#include "space/flux_faces.h"

#include "base/dimensions.h"
#include "space/coefficients.h"

namespace heatwave {
namespace {

using namespace dealii;

/// Calls `use` with a chunk of each face on these boundaries, with real gradients, and its normals.
template <int dim, typename Use>
void for_each_face(const Nodes<dim> &nodes, const std::set<unsigned int> &ids, const Use &use)
{
  const Element<dim> &element = nodes.element;
  FEFaceValues<dim> values(*element.mapping, *element.fe, element.face_rule(),
                           update_values | update_gradients | update_JxW_values |
                               update_quadrature_points | update_normal_vectors);
  const std::size_t n_points = values.n_quadrature_points, n_shapes = values.dofs_per_cell;
  CellNodes cell_nodes;
  for (const auto &cell : nodes.cells)
    for (const unsigned int f : cell->face_indices()) {
      if (!cell->at_boundary(f) || ids.count(cell->face(f)->boundary_id()) == 0)
        continue;
      values.reinit(cell, f);
      nodes.find(cell, cell_nodes);
      QuadratureChunk::Shapes shapes{Matrix(n_points, n_shapes), Matrix(dim * n_points, n_shapes)};
      QuadratureChunk chunk{
          {}, 1, cell->material_id(), cell->face(f)->boundary_id(), cell_nodes.indices, {}, {},
          {}, {}};
      for (const unsigned int q : values.quadrature_point_indices()) {
        chunk.weights.push_back(element.weight(values, q));
        for (unsigned int d = 0; d < dim; ++d)
          chunk.x[d].push_back(values.quadrature_point(q)[d]);
        for (const unsigned int i : values.dof_indices()) {
          shapes.values(q, i) = values.shape_value(i, q);
          for (unsigned int d = 0; d < dim; ++d)
            shapes.gradients(d * n_points + q, i) = values.shape_grad(i, q)[d];
        }
      }
      if (const Matrix &w = cell_nodes.weights; w.n_rows() > 0)
        shapes = {product(shapes.values, w), product(shapes.gradients, w)};
      chunk.shapes = std::make_shared<QuadratureChunk::Shapes>(std::move(shapes));
      use(std::move(chunk), values);
    }
}

} // namespace

template <int dim>
void for_each_corner_chunk(const Nodes<dim> &nodes, const typename Equation<dim>::Part &conduction,
                           const std::vector<LoadRows::Flux> &fluxes, const UseChunk &use)
{
  constexpr double rounding = 1e-10;
  const std::set<unsigned int> &ids = nodes.conditions.dirichlet_ids[conduction.field];
  if (dim == 1 || ids.size() < 2 || fluxes.empty())
    return;
  for_each_face(nodes, ids, [&](const QuadratureChunk &face, const FEFaceValues<dim> &values) {
    for (std::size_t f = 0; f < fluxes.size(); ++f) {
      Values is_member;
      for (const int node : face.nodes)
        is_member.push_back(
            std::binary_search(fluxes[f].nodes.begin(), fluxes[f].nodes.end(), node) ? 1 : 0);
      Values lacking(face.n_points(),
                     static_cast<double>(fluxes[f].boundaries.count(*face.boundary)));
      add(lacking, -1, product(face.shapes->values, is_member));
      if (max_abs(lacking) < rounding || fluxes[f].field != conduction.field)
        continue;
      QuadratureChunk chunk = face;
      chunk.flux = f;
      chunk.metrics.resize(dim * dim * face.n_points());
      for (const unsigned int q : values.quadrature_point_indices()) {
        const Tensor<1, dim> conormal =
            checked_tensor(conduction.tensor, values.quadrature_point(q), face.material) *
            values.normal_vector(q);
        for (unsigned int d = 0; d < dim; ++d)
          chunk.metrics[dim * dim * q + d] = face.weights[q] * lacking[q] * conormal[d];
      }
      use(std::move(chunk));
    }
  });
}

template <int dim>
void for_each_inflow_chunk(const Nodes<dim> &nodes, const typename Equation<dim>::Part &drift,
                           const std::set<unsigned int> &boundaries, const UseChunk &use)
{
  for_each_face(nodes, boundaries, [&](QuadratureChunk chunk, const FEFaceValues<dim> &values) {
    for (const unsigned int q : values.quadrature_point_indices())
      chunk.weights[q] *=
          -(drift.drift(values.quadrature_point(q), chunk.material) * values.normal_vector(q));
    use(std::move(chunk));
  });
}

#define HEATWAVE_INSTANTIATE(dim)                                                                  \
  template void for_each_corner_chunk(const Nodes<dim> &, const Equation<dim>::Part &,             \
                                      const std::vector<LoadRows::Flux> &, const UseChunk &);      \
  template void for_each_inflow_chunk(const Nodes<dim> &, const Equation<dim>::Part &,             \
                                      const std::set<unsigned int> &, const UseChunk &);
HEATWAVE_FOR_EACH_DIMENSION(HEATWAVE_INSTANTIATE)

} // namespace heatwave
