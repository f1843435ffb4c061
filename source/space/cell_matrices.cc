#include "space/cell_matrices.h"

#include "base/dimensions.h"

#include <numeric>

namespace heatwave {

using namespace dealii;

namespace {

template <int dim>
auto matrix_parts(const Equation<dim> &equation, std::size_t field, std::size_t operand)
{
  std::vector<const typename Equation<dim>::Part *> parts;
  for (const auto &part : equation.parts)
    if (part.is_matrix() && part.field == field && part.operand == operand)
      parts.push_back(&part);
  return parts;
}

/// Whether a part's matrix in a cell depends on that cell's shape and material alone.
template <typename Part>
bool is_uniform_part(const Part *part)
{
  return part->boundary || part->kind == Part::Kind::contact ||
         (part->coefficient.constant && !part->tensor && !part->drift);
}

/// The sum of sqrt(e . K e) e e^T / |e|^2 over the edges e, scaled so that it is h sqrt(K) on a
/// cube.
template <typename Cell, int dim>
Tensor<2, dim> widths(const Cell &cell, const Tensor<2, dim> &k)
{
  const bool is_cube = cell->reference_cell().is_hyper_cube();
  Tensor<2, dim> sum;
  for (unsigned int a = 0; a < cell->n_vertices(); ++a)
    for (unsigned int b = 0; b < a; ++b)
      if (!is_cube ||
          ((a ^ b) & ((a ^ b) - 1)) == 0) { // The ends of a cube's edge differ in one bit.
        const Tensor<1, dim> edge = cell->vertex(a) - cell->vertex(b);
        sum += std::sqrt(edge * k * edge) / edge.norm_square() * outer_product(edge, edge);
      }
  return sum * (static_cast<double>(dim) / cell->n_lines());
}

} // namespace

template <int dim>
CellMatrices<dim>::CellMatrices(const Element<dim> &element, const Equation<dim> &equation,
                                std::size_t field, std::size_t operand)
    : stiffness(equation.n_terms), element(element), equation(equation),
      density(field == operand ? &equation.fields[field].density : nullptr),
      parts(matrix_parts(equation, field, operand)),
      is_uniform(!element.is_curved && equation.symmetry == Symmetry::none &&
                 (!density || density->constant) &&
                 std::all_of(parts.begin(), parts.end(), is_uniform_part<Part>)),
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
  for (const Part *part : parts)
    if (part->boundary && cell->at_boundary())
      for (const unsigned int f : cell->face_indices()) {
        if (!cell->at_boundary(f) || cell->face(f)->boundary_id() != *part->boundary)
          continue;
        last_shape.clear();
        face_values.reinit(cell, f);
        read_points(face_values,
                    [this](unsigned int q) { return face_values.quadrature_point(q); });
        add_reaction(weighted(part->coefficient, cell->material_id()),
                     stiffness[part->kernels.at(cell->material_id())]);
      }
}

template <int dim>
void CellMatrices<dim>::compute(const typename Nodes<dim>::ContactFace &face)
{
  const unsigned int material = face.cell->material_id(), n = face_values.dofs_per_cell;
  last_shape.clear();
  mass.reinit(n, n);
  for (Matrix &matrix : stiffness)
    matrix.reinit(n, n);
  face_values.reinit(face.cell, face.face);
  read_points(face_values, [this](unsigned int q) { return face_values.quadrature_point(q); });
  scale(weights, face.share);
  for (const Part *part : parts)
    if (part->kind == Part::Kind::contact && part->materials == face.materials())
      add_reaction(weighted(part->coefficient, material), stiffness[part->kernels.at(material)]);
}

template <int dim>
bool CellMatrices<dim>::repeats(const typename Nodes<dim>::Cell &cell)
{
  std::vector<Tensor<1, dim>> shape(cell->n_vertices());
  bool same = std::exchange(last_material, cell->material_id()) == cell->material_id() &&
              !last_shape.empty();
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
  read_points(values,
              [this](unsigned int q) { return sample_point(values, q, element.settings.lumped); });
  if (!(*std::min_element(weights.begin(), weights.end()) > 0))
    throw InputError("Mesh: the cell at " + to_text(cell->center()) +
                     " is inverted or has no volume. Mend the mesh there.");
  const std::size_t n = values.dofs_per_cell, n_points = values.n_quadrature_points;
  gradients.reshape(n, dim * n_points);
  for (const unsigned int i : values.dof_indices()) {
    const Tensor<1, dim> *gradient = &values.shape_grad(i, 0);
    for (std::size_t q = 0; q < n_points; ++q)
      for (unsigned int d = 0; d < dim; ++d)
        gradients(i, d * n_points + q) = gradient[q][d];
  }

  const unsigned int material = cell->material_id();
  mass.reinit(n, n);
  if (density)
    add_reaction(weighted(*density, material), mass);
  for (Matrix &matrix : stiffness)
    matrix.reinit(n, n);
  for (const Part *part : parts) {
    if (part->boundary || part->kind == Part::Kind::contact)
      continue;
    Matrix &matrix = stiffness[part->kernels.at(material)];
    if (part->kind == Part::Kind::conduction)
      add_conduction(*part, material, matrix);
    else if (part->kind == Part::Kind::drift)
      add_drift(*part, material, matrix);
    else
      add_reaction(weighted(part->coefficient, material), matrix);
  }
}

template <int dim>
void CellMatrices<dim>::read_points(const FEValuesBase<dim> &on,
                                    const std::function<Point<dim>(unsigned int)> &point)
{
  const std::size_t n_points = on.n_quadrature_points;
  points.resize(n_points);
  weights.resize(n_points);
  for (unsigned int d = 0; d < dim; ++d)
    coordinates[d].resize(n_points);
  for (const unsigned int q : on.quadrature_point_indices()) {
    points[q] = point(q);
    weights[q] = element.weight(on, q);
    for (unsigned int d = 0; d < dim; ++d)
      coordinates[d][q] = points[q][d];
  }
  shapes.reshape(on.dofs_per_cell, n_points);
  for (const unsigned int i : on.dof_indices())
    std::copy_n(&on.shape_value(i, 0), n_points, shapes.row(i));
}

template <int dim>
Values CellMatrices<dim>::weighted(const Coefficient &coefficient, unsigned int material) const
{
  Values result =
      coefficient({points.size(),
                   {coordinates[0].data(), coordinates[1].data(), coordinates[2].data()},
                   {},
                   static_cast<double>(material),
                   0});
  std::transform(result.begin(), result.end(), weights.begin(), result.begin(),
                 std::multiplies<>());
  return result;
}

template <int dim>
void CellMatrices<dim>::add_reaction(const Values &coefficient, Matrix &matrix)
{
  scratch = shapes;
  for (std::size_t i = 0; i < shapes.n_rows(); ++i)
    for (std::size_t q = 0; q < coefficient.size(); ++q)
      scratch(i, q) *= coefficient[q];
  add_product(matrix, shapes, transpose(View(scratch)));
}

template <int dim>
void CellMatrices<dim>::add_conduction(const Part &part, unsigned int material, Matrix &matrix)
{
  const std::size_t n_points = points.size();
  const Values scalar = weighted(part.coefficient, material);
  std::vector<Tensor<2, dim>> tensors(n_points);
  for (std::size_t q = 0; q < n_points; ++q)
    tensors[q] = scalar[q] *
                 (part.is_viscosity
                      ? widths(values.get_cell(), checked_tensor(part.tensor, points[q], material))
                      : checked_tensor(part.tensor, points[q], material));
  const bool is_diagonal = !part.tensor && !part.is_viscosity;
  scratch.reinit(gradients.n_rows(), gradients.n_columns());
  for (std::size_t i = 0; i < gradients.n_rows(); ++i)
    for (unsigned int d = 0; d < dim; ++d)
      for (unsigned int e = is_diagonal ? d : 0; e < (is_diagonal ? d + 1 : dim); ++e)
        for (std::size_t q = 0; q < n_points; ++q)
          scratch(i, d * n_points + q) += tensors[q][d][e] * gradients(i, e * n_points + q);
  add_product(matrix, gradients, transpose(View(scratch)));
}

template <int dim>
void CellMatrices<dim>::add_drift(const Part &part, unsigned int material, Matrix &matrix)
{
  scratch.reinit(shapes.n_rows(), points.size());
  for (std::size_t q = 0; q < points.size(); ++q) {
    const Tensor<1, dim> drift = part.drift(points[q], material);
    if (!std::isfinite(drift.norm()))
      throw InputError(part.coefficient.name + ": it is not finite at " + to_text(points[q]) +
                       ". It must be.");
    for (std::size_t i = 0; i < shapes.n_rows(); ++i)
      for (unsigned int d = 0; d < dim; ++d)
        scratch(i, q) += weights[q] * drift[d] * gradients(i, d * points.size() + q);
  }
  const bool is_transposed = equation.is_adjoint != part.is_conservative;
  add_product(matrix, is_transposed ? scratch : shapes,
              transpose(View(is_transposed ? shapes : scratch)), part.is_conservative ? -1 : 1);
}

template <int dim>
Pattern cell_pattern(const Nodes<dim> &nodes)
{
  Pattern pattern;
  pattern.halo = nodes.halo;
  const std::size_t n = nodes.halo.n_local();
  std::vector<int> members;
  std::vector<std::size_t> member_starts{0}, cell_starts(n + 2);
  CellNodes cell_nodes;
  const auto add_members = [&] {
    members.insert(members.end(), cell_nodes.indices.begin(), cell_nodes.indices.end());
    member_starts.push_back(members.size());
  };
  for (const auto &cell : nodes.cells) {
    nodes.find(cell, cell_nodes);
    add_members();
  }
  for (const auto &face : nodes.contact_faces) {
    nodes.find_jump(face, cell_nodes);
    add_members();
  }
  for (const int node : members)
    ++cell_starts[node + 2];
  std::partial_sum(cell_starts.begin(), cell_starts.end(), cell_starts.begin());
  std::vector<unsigned int> cells_of_node(members.size());
  for (unsigned int cell = 0; cell + 1 < member_starts.size(); ++cell)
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
  return pattern;
}

namespace {

void add_cell(Pencil &pencil, const std::vector<int> &indices, const Matrix &mass,
              const std::vector<Matrix> &stiffness)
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
      for (std::size_t term = 0; term < stiffness.size(); ++term)
        pencil.stiffness[term][k] += stiffness[term](i, j);
    }
  }
}

} // namespace

template <int dim>
Pencil assemble_pencil(const Nodes<dim> &nodes, const Equation<dim> &equation, Pattern pattern,
                       std::size_t field, std::size_t operand)
{
  Pencil pencil;
  static_cast<Pattern &>(pencil) = std::move(pattern);
  pencil.is_symmetric =
      std::none_of(equation.parts.begin(), equation.parts.end(),
                   [](const auto &part) { return static_cast<bool>(part.drift); });
  pencil.stiffness.resize(equation.n_terms);
  for (std::size_t j = 0; j <= equation.n_terms; ++j) {
    Values &values = j == 0 ? pencil.mass : pencil.stiffness[j - 1];
    reserve_large(values, pencil.columns.size());
    values.resize(pencil.columns.size());
  }
  nodes.communicator().together([&] {
    CellMatrices<dim> matrices(nodes.element, equation, field, operand);
    CellNodes cell_nodes;
    const auto condensed = [&w = cell_nodes.weights](const Matrix &matrix) {
      return product(transpose(View(w)), product(matrix, w));
    };
    const auto add = [&] {
      if (cell_nodes.weights.n_rows() == 0)
        return add_cell(pencil, cell_nodes.indices, matrices.mass, matrices.stiffness);
      std::vector<Matrix> stiffness(equation.n_terms);
      std::transform(matrices.stiffness.begin(), matrices.stiffness.end(), stiffness.begin(),
                     condensed);
      add_cell(pencil, cell_nodes.indices, condensed(matrices.mass), stiffness);
    };
    for (const auto &cell : nodes.cells) {
      matrices.compute(cell);
      nodes.find(cell, cell_nodes);
      add();
    }
    for (const auto &face : nodes.contact_faces) {
      matrices.compute(face);
      nodes.find_jump(face, cell_nodes);
      if (!cell_nodes.indices.empty())
        add();
    }
  });
  pencil.compress();
  return pencil;
}

#define HEATWAVE_INSTANTIATE(dim)                                                                  \
  template class CellMatrices<dim>;                                                                \
  template Pattern cell_pattern(const Nodes<dim> &);                                               \
  template Pencil assemble_pencil(const Nodes<dim> &, const Equation<dim> &, Pattern, std::size_t, \
                                  std::size_t);
HEATWAVE_FOR_EACH_DIMENSION(HEATWAVE_INSTANTIATE)

} // namespace heatwave
