#include "adaptivity/cell_modes.h"

#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_simplex_p.h>

#include <numeric>

namespace heatwave {
namespace {

using namespace dealii;

/// The cells whose values pass through one matrix product.
constexpr std::size_t cells_per_batch = 128;

/// A row for each shape function: its values at the points, times the roots of their shares.
template <int dim>
Matrix weighted_shapes(const FiniteElement<dim> &fe, const Quadrature<dim> &rule)
{
  const double measure = std::accumulate(rule.get_weights().begin(), rule.get_weights().end(), 0.);
  Matrix shapes(fe.n_dofs_per_cell(), rule.size());
  for (unsigned int i = 0; i < shapes.n_rows(); ++i)
    for (unsigned int q = 0; q < rule.size(); ++q)
      shapes(i, q) = fe.shape_value(i, rule.point(q)) * std::sqrt(rule.weight(q) / measure);
  return shapes;
}

/// Appends what is new in each row to an orthonormal basis, by Gram and Schmidt's method.
void extend(Matrix &basis, const Matrix &rows)
{
  constexpr double dependent = 1e-16;
  for (std::size_t i = 0; i < rows.n_rows(); ++i) {
    Values row(rows.row(i), rows.row(i) + rows.n_columns());
    const double before = dot(row, row);
    for (int pass = 0; pass < 2 && basis.n_rows() > 0; ++pass)
      add(row, -1, product(transpose(basis), product(basis, row)));
    if (const double after = dot(row, row); after > dependent * before) {
      scale(row, 1 / std::sqrt(after));
      basis.append(Matrix(row).transposed());
    }
  }
}

} // namespace

template <int dim>
CellModes::CellModes(const Nodes<dim> &nodes) : halo(nodes.halo)
{
  const Element<dim> &element = nodes.element;
  const Quadrature<dim> rule = element.gauss(0);
  const Matrix shapes = weighted_shapes(*element.fe, rule);
  Matrix basis(0, rule.size());
  extend(basis, Matrix(product(transpose(shapes), Values(shapes.n_rows(), 1))).transposed());
  for (const unsigned int below : {2U, 1U}) {
    if (const unsigned int degree = element.settings.degree; degree > below)
      extend(basis, element.is_simplex ? weighted_shapes(FE_SimplexP<dim>(degree - below), rule)
                                       : weighted_shapes(FE_Q<dim>(degree - below), rule));
    (below == 2 ? first_second : first_top) = basis.n_rows();
  }
  extend(basis, shapes);
  transform = product(basis, transpose(shapes));

  CellNodes cell_nodes;
  for (const auto &cell : nodes.cells) {
    nodes.find(cell, cell_nodes);
    if (cell_nodes.weights.n_rows() > 0)
      weights[measures.size()] = cell_nodes.weights;
    indices.insert(indices.end(), cell_nodes.indices.begin(), cell_nodes.indices.end());
    starts.push_back(indices.size());
    measures.push_back(std::abs(cell->measure()));
  }
  clear();
}

void CellModes::clear()
{
  const Values zeros(measures.size());
  integrals = {zeros, zeros};
  largest = {zeros, zeros, zeros, zeros, 0};
  duration = 0;
}

CellModes::Squares CellModes::squares_of(const Matrix &owned) const
{
  const std::size_t n = owned.n_columns(), n_cells = measures.size(),
                    n_shapes = transform.n_columns();
  Values ghosts;
  halo.gather(owned.data(), n, ghosts);
  const auto row_of = [&](std::size_t node) {
    return node < halo.n_owned() ? owned.row(node) : &ghosts[(node - halo.n_owned()) * n];
  };
  Squares squares{Values(n_cells), Values(n_cells)};
  Matrix means(n_cells, n), values, masters;
  for (std::size_t first = 0; first < n_cells; first += cells_per_batch) {
    const std::size_t count = std::min(cells_per_batch, n_cells - first);
    values.reshape(n_shapes, count * n);
    for (std::size_t c = 0; c < count; ++c) {
      const int *nodes = &indices[starts[first + c]];
      const auto constrained = weights.find(first + c);
      if (constrained != weights.end()) {
        masters.reshape(constrained->second.n_columns(), n);
        for (std::size_t i = 0; i < masters.n_rows(); ++i)
          std::copy_n(row_of(nodes[i]), n, masters.row(i));
        masters = product(constrained->second, masters);
      }
      for (std::size_t i = 0; i < n_shapes; ++i)
        std::copy_n(constrained != weights.end() ? masters.row(i) : row_of(nodes[i]), n,
                    &values(i, c * n));
    }
    const Matrix modes = product(transform, values);
    std::copy_n(modes.row(0), count * n, means.row(first));
    for (std::size_t m = 1; m < modes.n_rows(); ++m)
      for (std::size_t c = 0; c < count; ++c) {
        const double *mode = modes.row(m) + c * n,
                     square = std::inner_product(mode, mode + n, mode, 0.);
        squares.variation[first + c] += square;
        squares.top[first + c] += m >= first_top ? square : 0;
        squares.of_second += m >= first_second && m < first_top ? measures[first + c] * square : 0;
      }
  }

  const Communicator &comm = halo.communicator();
  const double measure = comm.sum(std::accumulate(measures.begin(), measures.end(), 0.));
  Values mean(n);
  for (std::size_t k = 0; k < means.size(); ++k)
    mean[k % n] += measures[k / n] * means.data()[k] / measure;
  comm.sum(mean.data(), n);
  for (std::size_t c = 0; c < n_cells; ++c)
    for (std::size_t k = 0; k < n; ++k)
      squares.of_deviation += measures[c] * (means(c, k) - mean[k]) * (means(c, k) - mean[k]);
  squares.of_deviation = comm.sum(squares.of_deviation + dot(measures, squares.variation));
  return squares;
}

void CellModes::add_slab(const Matrix &coefficients, double length)
{
  const Squares squares = squares_of(coefficients);
  add(integrals.top, length, squares.top);
  add(integrals.variation, length, squares.variation);
  integrals.of_deviation += length * squares.of_deviation;
  integrals.of_second += length * squares.of_second;
  duration += length;
}

void CellModes::add_output(const Values &u)
{
  const Squares squares = squares_of(Matrix(u));
  const auto raise = [](double &so_far, double square) {
    so_far = std::max(so_far, std::sqrt(square));
  };
  for (std::size_t c = 0; c < measures.size(); ++c) {
    raise(largest.top_at_outputs[c], squares.top[c]);
    raise(largest.top_over_time[c], integrals.top[c] / duration);
    raise(largest.variation_over_time[c], integrals.variation[c] / duration);
    raise(largest.variation[c], std::max(squares.variation[c], integrals.variation[c] / duration));
  }
}

Resolution CellModes::result() const
{
  Resolution result = largest;
  const double top = halo.communicator().dot(measures, integrals.top);
  const double second = halo.communicator().sum(integrals.of_second);
  if (integrals.of_deviation > 0) {
    result.top_share = std::sqrt(top / integrals.of_deviation);
    result.second_share = std::sqrt(second / integrals.of_deviation);
  }
  return result;
}

template CellModes::CellModes(const Nodes<1> &);
template CellModes::CellModes(const Nodes<2> &);
template CellModes::CellModes(const Nodes<3> &);

} // namespace heatwave
