#include "noise/process.h"

#include "reduction/shifted_solver.h"
#include "space/coefficients.h"
#include "space/discretization.h"

#include <heatwave/noise/noise.h>

#include <deal.II/distributed/tria.h>

namespace heatwave {
namespace {

using namespace dealii;

/// A process whose loads are on the nodes, as one that drives u.
Process on_first_field(Process process, const FieldRows &rows)
{
  process.load = [&rows, nodal = process.load](const Matrix &b) {
    Matrix load = rows.on_field(nodal(b), 0);
    for (std::size_t i = 0; i < rows.n_rows(); ++i)
      if (rows.is_fixed[i])
        std::fill_n(load.row(i), load.n_columns(), 0.);
    return load;
  };
  process.transpose = [&rows, nodal = process.transpose](const Matrix &z) {
    return nodal(rows.of_field(z, 0));
  };
  return process;
}

template <int dim>
Process from_modes(const Discretization<dim> &space, const Noise<dim> &noise)
{
  const Communicator comm = space.nodes.communicator();
  const std::size_t count = noise.modes.size();
  const auto loads = std::make_shared<Matrix>(space.system.n_rows(), count);
  for (std::size_t k = 0; k < count; ++k) {
    if (noise.modes[k].depends_on_solution())
      throw InputError("Noise/Modes: they may not depend on u. Give functions of the place.");
    Values load = space.weighted_load(to_coefficient(noise.modes[k], "Noise/Modes"), 0);
    load.resize(space.system.n_rows());
    loads->set_column(k, load);
  }
  *loads *= noise.strength;

  Process process{std::vector<std::uint64_t>(comm.is_root() ? count : 0), count, {}, {}};
  std::iota(process.keys.begin(), process.keys.end(), 0);
  process.load = [=](const Matrix &b) {
    Matrix shared = comm.is_root() ? b : Matrix(count, b.n_columns());
    comm.sum(shared.data(), shared.size());
    return product(*loads, shared);
  };
  process.transpose = [=](const Matrix &z) {
    Matrix shares = product(heatwave::transpose(View(*loads)), z);
    comm.sum(shares.data(), shares.size());
    return comm.is_root() ? shares : Matrix(0, z.n_columns());
  };
  return process;
}

/// SplitMix64's step, to turn a cell's place in the mesh into a key.
std::uint64_t mix(std::uint64_t state, std::uint64_t value)
{
  std::uint64_t z = state + value + 0x9e3779b97f4a7c15;
  z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
  z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
  return z ^ (z >> 31);
}

/// The same on any number of ranks. p4est numbers the coarse cells in an order of its own, and in
/// a rank's part of a mesh only the id is that of the whole.
template <int dim>
std::uint64_t key_of(typename Triangulation<dim>::cell_iterator cell)
{
  const CellId id = cell->id();
  while (cell->level() > 0)
    cell = cell->parent();
  const bool is_of_p4est = dynamic_cast<const parallel::distributed::Triangulation<dim> *>(
                               &cell->get_triangulation()) != nullptr;
  std::uint64_t key = mix(0, is_of_p4est ? cell->index() : id.get_coarse_cell_id());
  for (const std::uint8_t child : id.get_child_indices())
    key = mix(key, child);
  return key;
}

/// White noise times `factor * weight`: one process for each quadrature point, scaled by the root
/// of its weight. Then L L^T is the mass matrix, and refinement converges.
template <int dim>
Process white(const Nodes<dim> &nodes, const Coefficient &weight, double factor)
{
  Process process;
  std::vector<std::vector<MatrixEntry>> rows;
  FEValues<dim> values(*nodes.element.mapping, *nodes.element.fe, nodes.element.cell_rule(0),
                       update_values | update_JxW_values | update_quadrature_points);
  CellNodes cell_nodes;
  Values shapes(values.dofs_per_cell);
  nodes.communicator().together([&] {
    for (const auto &cell : nodes.cells) {
      values.reinit(cell);
      nodes.find(cell, cell_nodes);
      const std::uint64_t key = key_of<dim>(cell);
      for (const unsigned int q : values.quadrature_point_indices()) {
        const double size = factor * std::sqrt(nodes.element.weight(values, q)) *
                            value_at(weight, sample_point(values, q, nodes.element.settings.lumped),
                                     cell->material_id());
        for (const unsigned int i : values.dof_indices())
          shapes[i] = size * values.shape_value(i, q);
        const Values condensed = cell_nodes.condense(shapes);
        process.keys.push_back(mix(key, 8 + q));
        rows.emplace_back();
        for (std::size_t k = 0; k < condensed.size(); ++k)
          rows.back().push_back({nodes.halo.to_global(cell_nodes.indices[k]), condensed[k]});
      }
    }
  });
  const auto matrix =
      std::make_shared<SparseMatrix>(nodes.communicator(), nodes.halo.n_owned(), rows);
  process.load = [matrix](const Matrix &b) {
    Matrix load(matrix->halo.n_owned(), b.n_columns());
    matrix->apply_transpose(b.data(), b.n_columns(), load.data());
    return load;
  };
  process.transpose = [matrix](const Matrix &z) {
    Matrix shares(matrix->n_rows(), z.n_columns());
    matrix->apply(z.data(), z.n_columns(), shares.data());
    return shares;
  };
  return process;
}

/// The Matern field as the solution of (kappa^2 - Laplace) w = white noise, after Whittle. Its
/// smoothness is nu = 2 - dim / 2.
template <int dim>
struct MaternField {
  MaternField(const Discretization<dim> &space, double length)
      : kappa(std::sqrt(2 * nu) / length),
        smoothing(space.nodes.mesh(), equation(space, false), space.nodes.element.settings),
        weighting(space.nodes.mesh(), equation(space, true), space.nodes.element.settings),
        solver(smoothing.system)
  {
  }

  /// With `weighted`, only the mass matrix is used: it multiplies the field by the density.
  Equation<dim> equation(const Discretization<dim> &space, bool weighted) const
  {
    using Kind = typename Equation<dim>::Part::Kind;
    const auto constant = [](double value) {
      return to_coefficient<dim>(value, "Noise/Correlation length");
    };
    KernelIndex kernels;
    for (const unsigned int material : material_ids(space.nodes.mesh()))
      kernels[material] = 0;
    Equation<dim> result;
    result.fields = {{"the noise",
                      weighted ? space.equation.fields[0].density : constant(kappa * kappa),
                      constant(0), constant(0)}};
    result.symmetry = space.equation.symmetry;
    result.parts.push_back({Kind::conduction, constant(1), kernels});
    // An insulated boundary would double the variance near it; this coefficient keeps it level.
    for (const unsigned int id : outer_boundary_ids(space.nodes.mesh()))
      result.parts.push_back({Kind::reaction, constant(kappa / 1.42), kernels, id});
    return result;
  }

  double deviation() const
  {
    return std::sqrt(std::tgamma(nu) /
                     (std::pow(4 * numbers::PI, dim / 2.) * std::pow(kappa, 2 * nu)));
  }

  Matrix smooth(Matrix x)
  {
    for (std::size_t k = 0; k < x.n_columns(); ++k) {
      Values column = x.column(k);
      solver.solve(1, column);
      x.set_column(k, column);
    }
    return x;
  }

  Matrix weigh(const Matrix &x) const
  {
    Matrix y(x.n_rows(), x.n_columns());
    weighting.system.pencil.apply(x.data(), x.n_columns(), y.data(), nullptr);
    return y;
  }

  static constexpr double nu = 2 - dim / 2.;
  const double kappa;
  const Discretization<dim> smoothing, weighting;
  ShiftedSolver solver;
};

template <int dim>
Process correlated(const Discretization<dim> &space, const Noise<dim> &noise)
{
  const auto field = std::make_shared<MaternField<dim>>(space, noise.correlation_length);
  Process process = white<dim>(field->smoothing.nodes, to_coefficient<dim>(1., "Noise"),
                               noise.strength / field->deviation());
  process.load = [field, source = process.load](const Matrix &b) {
    return field->weigh(field->smooth(source(b)));
  };
  process.transpose = [field, source = process.transpose](const Matrix &z) {
    return source(field->smooth(field->weigh(z)));
  };
  return process;
}

} // namespace

template <int dim>
Process make_process(const Discretization<dim> &space, const Noise<dim> &noise)
{
  using Type = NoiseSettings::Type;
  if (!(noise.strength >= 0 && noise.strength < 1e100))
    throw InputError("Noise/Strength: it must be 0 or more.");
  if (space.equation.fields[0].capacity)
    throw InputError("Noise/Type: the noise is weighed by the density, which here depends on u. "
                     "Keep one of the two.");
  if (noise.steps == 0)
    throw InputError("Noise/Steps: use at least 1.");
  if (noise.type == Type::modes) {
    if (noise.modes.empty())
      throw InputError("Noise/Modes: Type = modes needs at least one, such as sin(pi*x).");
    return from_modes(space, noise);
  }
  if (noise.route == NoiseSettings::Route::resolvent)
    throw InputError("Noise/Route: resolvent needs Type = modes. Use auto.");
  if (noise.type == Type::white)
    return on_first_field(white(space.nodes, space.equation.fields[0].density, noise.strength),
                          space.nodes.rows);
  if (!(noise.correlation_length > 1e-30 && noise.correlation_length < 1e30))
    throw InputError("Noise/Correlation length: it must be positive.");
  if (space.equation.symmetry != Symmetry::none)
    throw InputError(
        "Noise/Type: a correlated field has no Mesh/Symmetry. Use modes, or the whole body.");
  return on_first_field(correlated(space, noise), space.nodes.rows);
}

template Process make_process(const Discretization<1> &, const Noise<1> &);
template Process make_process(const Discretization<2> &, const Noise<2> &);
template Process make_process(const Discretization<3> &, const Noise<3> &);

} // namespace heatwave
