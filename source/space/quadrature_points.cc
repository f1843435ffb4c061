#include "space/quadrature_points.h"

#include "base/dimensions.h"
#include "space/coefficients.h"
#include "space/inverse_mapping.h"

#include <deal.II/fe/fe_q.h>

namespace heatwave {
namespace {

using namespace dealii;
using Shapes = std::shared_ptr<const QuadratureChunk::Shapes>;

/// Collects cells that are alike, and hands each chunk on when it is full.
template <int dim>
class ChunkMaker {
public:
  explicit ChunkMaker(const UseChunk &use) : use(use) {}

  /// A cell's points are to be appended to the result. `cell_nodes` may have constraints.
  QuadratureChunk &add_cell(Shapes shapes, const CellNodes &cell_nodes, unsigned int material,
                            std::optional<unsigned int> boundary)
  {
    // A chunk's arrays should stay in the cache with a dozen columns.
    constexpr std::size_t most_points = 512;
    const bool is_constrained = cell_nodes.weights.n_rows() > 0;
    QuadratureChunk &chunk = open[{is_constrained ? nullptr : shapes.get(), material, boundary}];
    if (is_constrained || chunk.n_points() >= most_points)
      close(chunk);
    if (is_constrained) {
      const Matrix &w = cell_nodes.weights, &gradients = shapes->gradients;
      shapes = std::make_shared<QuadratureChunk::Shapes>(QuadratureChunk::Shapes{
          product(shapes->values, w), gradients.size() > 0 ? product(gradients, w) : Matrix()});
    }
    chunk.shapes = std::move(shapes);
    chunk.material = material;
    chunk.boundary = boundary;
    ++chunk.n_cells;
    chunk.nodes.insert(chunk.nodes.end(), cell_nodes.indices.begin(), cell_nodes.indices.end());
    return chunk;
  }

  static void add_point(QuadratureChunk &chunk, const Point<dim> &x, double weight)
  {
    for (unsigned int d = 0; d < dim; ++d)
      chunk.x[d].push_back(x[d]);
    chunk.weights.push_back(weight);
  }

  void finish()
  {
    for (auto &entry : open)
      close(entry.second);
  }

private:
  /// Reorders items of the given width from cell by cell to point by point.
  template <typename T>
  static void transpose(std::vector<T> &items, std::size_t n_cells, std::size_t width = 1)
  {
    std::vector<T> turned(items.size());
    const std::size_t per_cell = items.size() / (n_cells * width);
    for (std::size_t c = 0; c < n_cells; ++c)
      for (std::size_t q = 0; q < per_cell; ++q)
        for (std::size_t k = 0; k < width; ++k)
          turned[(q * n_cells + c) * width + k] = items[(c * per_cell + q) * width + k];
    items = std::move(turned);
  }

  void close(QuadratureChunk &chunk)
  {
    if (chunk.n_cells == 0)
      return;
    transpose(chunk.nodes, chunk.n_cells);
    for (Values &x : chunk.x)
      transpose(x, chunk.n_cells);
    transpose(chunk.weights, chunk.n_cells);
    transpose(chunk.metrics, chunk.n_cells, dim * dim);
    use(std::exchange(chunk, {}));
  }

  const UseChunk &use;
  std::map<std::tuple<const void *, unsigned int, std::optional<unsigned int>>, QuadratureChunk>
      open;
};

template <int dim>
Shapes shapes_at(const FiniteElement<dim> &fe, const std::vector<Point<dim>> &points,
                 bool with_gradients)
{
  const std::size_t n = fe.n_dofs_per_cell();
  QuadratureChunk::Shapes shapes{Matrix(points.size(), n),
                                 Matrix(with_gradients ? dim * points.size() : 0, n)};
  for (std::size_t q = 0; q < points.size(); ++q)
    for (unsigned int i = 0; i < n; ++i) {
      shapes.values(q, i) = fe.shape_value(i, points[q]);
      for (unsigned int d = 0; d < dim && with_gradients; ++d)
        shapes.gradients(d * points.size() + q, i) = fe.shape_grad(i, points[q])[d];
    }
  return std::make_shared<QuadratureChunk::Shapes>(std::move(shapes));
}

/// The same for a hypercube's rule, with the shape functions in lexicographic order.
template <int dim>
Shapes factorised_shapes(unsigned int degree, const Quadrature<1> &rule, bool with_gradients)
{
  const FE_Q<1> fe(degree);
  const std::vector<unsigned int> order = fe.get_poly_space_numbering_inverse();
  Matrix values(rule.size(), order.size()), slopes = values;
  for (unsigned int q = 0; q < rule.size(); ++q)
    for (std::size_t i = 0; i < order.size(); ++i) {
      values(q, i) = fe.shape_value(order[i], rule.point(q));
      slopes(q, i) = fe.shape_grad(order[i], rule.point(q))[0];
    }
  const KroneckerMatrix::Factors of_values(dim, values);
  std::vector of_gradients(with_gradients ? dim : 0, of_values);
  for (std::size_t d = 0; d < of_gradients.size(); ++d)
    of_gradients[d][d] = slopes;
  return std::make_shared<QuadratureChunk::Shapes>(QuadratureChunk::Shapes{
      KroneckerMatrix(std::vector(1, of_values)), KroneckerMatrix(of_gradients)});
}

/// Puts shape function order[k] in place k.
void reorder(CellNodes &nodes, const std::vector<unsigned int> &order)
{
  const CellNodes old = nodes;
  for (std::size_t k = 0; k < order.size(); ++k)
    if (old.weights.n_rows() > 0)
      std::copy_n(old.weights.row(order[k]), old.weights.n_columns(), nodes.weights.row(k));
    else
      nodes.indices[k] = old.indices[order[k]];
}

} // namespace

template <int dim>
void for_each_cell_chunk(const Nodes<dim> &nodes, const UseChunk &use,
                         const TensorField<dim> *tensor)
{
  const Element<dim> &element = nodes.element;
  const Quadrature<dim> rule = element.cell_rule(1);
  FEValues<dim> values(*element.mapping, *element.fe, rule,
                       update_JxW_values | update_quadrature_points |
                           (tensor ? update_inverse_jacobians : update_default));
  const auto *cube = dynamic_cast<const FE_Q<dim> *>(element.fe.get());
  const Shapes shapes =
      cube ? factorised_shapes<dim>(cube->degree, rule.get_tensor_basis()[0], tensor != nullptr)
           : shapes_at(*element.fe, rule.get_points(), tensor != nullptr);
  const auto order = cube ? cube->get_poly_space_numbering_inverse() : std::vector<unsigned int>();
  ChunkMaker<dim> maker(use);
  CellNodes cell_nodes;
  for (const auto &cell : nodes.cells) {
    values.reinit(cell);
    nodes.find(cell, cell_nodes);
    reorder(cell_nodes, order);
    QuadratureChunk &chunk = maker.add_cell(shapes, cell_nodes, cell->material_id(), {});
    for (const unsigned int q : values.quadrature_point_indices()) {
      const Point<dim> x = sample_point(values, q, element.settings.lumped);
      const double weight = element.weight(values, q);
      maker.add_point(chunk, x, weight);
      if (!tensor)
        continue;
      const Tensor<2, dim> inverse = values.inverse_jacobian(q);
      const Tensor<2, dim> metric = weight * inverse *
                                    checked_tensor(*tensor, x, cell->material_id()) *
                                    dealii::transpose(inverse);
      for (unsigned int k = 0; k < dim * dim; ++k)
        chunk.metrics.push_back(metric[k / dim][k % dim]);
    }
  }
  maker.finish();
}

template <int dim>
void for_each_face_chunk(const Nodes<dim> &nodes, const std::set<unsigned int> &ids,
                         const UseChunk &use)
{
  const Element<dim> &element = nodes.element;
  FEFaceValues<dim> values(*element.mapping, *element.fe, element.face_rule(),
                           update_values | update_JxW_values | update_quadrature_points);
  std::map<Values, Shapes> known; // One for each face of the reference cell and each orientation.
  ChunkMaker<dim> maker(use);
  CellNodes cell_nodes;
  for (const auto &cell : nodes.cells)
    for (const unsigned int f : cell->face_indices()) {
      if (!cell->at_boundary(f) || ids.count(cell->face(f)->boundary_id()) == 0)
        continue;
      values.reinit(cell, f);
      nodes.find(cell, cell_nodes);
      Matrix table(values.n_quadrature_points, values.dofs_per_cell);
      for (const unsigned int q : values.quadrature_point_indices())
        for (const unsigned int i : values.dof_indices())
          table(q, i) = values.shape_value(i, q);
      Shapes &shapes = known[table.values()];
      if (!shapes)
        shapes = std::make_shared<QuadratureChunk::Shapes>(QuadratureChunk::Shapes{table, {}});
      QuadratureChunk &chunk =
          maker.add_cell(shapes, cell_nodes, cell->material_id(), cell->face(f)->boundary_id());
      for (const unsigned int q : values.quadrature_point_indices())
        maker.add_point(chunk, values.quadrature_point(q), element.weight(values, q));
    }
  maker.finish();
}

template <int dim>
void for_each_dirichlet_chunk(const Nodes<dim> &nodes, std::size_t field, const UseChunk &use)
{
  const Shapes one =
      std::make_shared<QuadratureChunk::Shapes>(QuadratureChunk::Shapes{Matrix(Values{1}), {}});
  ChunkMaker<dim> maker(use);
  for (const auto &[row, node] : nodes.dirichlet[field])
    maker.add_point(maker.add_cell(one, {{row}, {}, {}}, node.material, node.id), node.point, 1);
  maker.finish();
}

template <int dim>
QuadratureChunk point_chunk(const Nodes<dim> &nodes, std::size_t cell, const Point<dim> &point)
{
  QuadratureChunk result;
  const UseChunk keep = [&](QuadratureChunk chunk) { result = std::move(chunk); };
  ChunkMaker<dim> maker(keep);
  CellNodes cell_nodes;
  nodes.find(nodes.cells[cell], cell_nodes);
  const Shapes shapes = shapes_at<dim>(
      *nodes.element.fe, {InverseMapping<dim>(nodes.element).unit_point(nodes.cells[cell], point)},
      false);
  maker.add_point(maker.add_cell(shapes, cell_nodes, nodes.cells[cell]->material_id(), {}), point,
                  1);
  maker.finish();
  return result;
}

#define HEATWAVE_INSTANTIATE(dim)                                                                  \
  template void for_each_cell_chunk(const Nodes<dim> &, const UseChunk &,                          \
                                    const TensorField<dim> *);                                     \
  template void for_each_face_chunk(const Nodes<dim> &, const std::set<unsigned int> &,            \
                                    const UseChunk &);                                             \
  template void for_each_dirichlet_chunk(const Nodes<dim> &, std::size_t, const UseChunk &);       \
  template QuadratureChunk point_chunk(const Nodes<dim> &, std::size_t, const Point<dim> &);
HEATWAVE_FOR_EACH_DIMENSION(HEATWAVE_INSTANTIATE)

} // namespace heatwave
