#pragma once

#include "space/nodes.h"
#include "space/quadrature_chunk.h"

// A mesh's quadrature points as chunks. These functions are this rank's alone, and may throw.
namespace heatwave {

using UseChunk = std::function<void(QuadratureChunk)>;

template <int dim>
using TensorField =
    std::function<dealii::Tensor<2, dim>(const dealii::Point<dim> &, dealii::types::material_id)>;

/// With `tensor`, the chunks have metrics for it. An empty one is the identity.
template <int dim>
void for_each_cell_chunk(const Nodes<dim> &nodes, const UseChunk &use,
                         const TensorField<dim> *tensor = nullptr);

/// For the boundary faces with the given ids.
template <int dim>
void for_each_face_chunk(const Nodes<dim> &nodes, const std::set<unsigned int> &ids,
                         const UseChunk &use);

/// A field's owned Dirichlet nodes, each as a cell with one point of weight 1.
template <int dim>
void for_each_dirichlet_chunk(const Nodes<dim> &nodes, std::size_t field, const UseChunk &use);

/// One point of weight 1 in a cell.
template <int dim>
QuadratureChunk point_chunk(const Nodes<dim> &nodes, std::size_t cell,
                            const dealii::Point<dim> &point);

} // namespace heatwave
