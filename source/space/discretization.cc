#include "space/discretization.h"

#include "space/cell_matrices.h"
#include "space/degree_prolongators.h"
#include "space/dirichlet_columns.h"
#include "space/point_values.h"

namespace heatwave {
namespace {

using namespace dealii;

/// The entries of a linear exchange are good to this share.
constexpr double assembled_accuracy = 1e-12;

template <int dim>
const Nodes<dim> &nodes_for(const Triangulation<dim> &mesh, const SpaceSettings &settings,
                            const Equation<dim> &equation, AssemblyCache &cache)
{
  const NodeConditions conditions = equation.node_conditions();
  if (const auto *known = static_cast<const Nodes<dim> *>(cache.nodes.get());
      !known || known->conditions.contacts != conditions.contacts ||
      known->conditions.continuous != conditions.continuous)
    cache = {std::make_shared<Nodes<dim>>(mesh, settings, conditions), {}, {}};
  return *static_cast<const Nodes<dim> *>(cache.nodes.get());
}

/// Whether each field takes from another as much as that takes from it, by one constant.
template <typename Part>
bool exchanges_are_mutual(const std::vector<Part> &parts)
{
  using Key = std::tuple<std::size_t, std::size_t, KernelIndex, std::optional<unsigned int>>;
  std::map<Key, double> imbalances;
  for (const Part &part : parts)
    if (part.is_matrix() && part.field != part.operand) {
      const auto [low, high] = std::minmax(part.field, part.operand);
      imbalances[{low, high, part.kernels, part.boundary}] +=
          (part.field == low ? 1 : -1) * part.coefficient.constant.value_or(NAN);
    }
  return std::all_of(imbalances.begin(), imbalances.end(),
                     [](const auto &sum) { return sum.second == 0; });
}

/// From the rows that carry values to all.
SparseMatrix ties_of(const FieldRows &rows)
{
  const Communicator &comm = rows.halo.communicator();
  const GlobalIndex first = comm.offsets(rows.n_rows())[comm.rank()];
  std::vector<std::vector<MatrixEntry>> entries;
  for (std::size_t i = 0; i < rows.n_rows(); ++i)
    entries.push_back(
        {{first + static_cast<GlobalIndex>(rows.carrier(i / rows.n_fields, rows.field_of(i))), 1}});
  return {comm, rows.n_rows(), entries};
}

} // namespace

template <int dim>
Discretization<dim>::Discretization(const Triangulation<dim> &mesh, Equation<dim> given,
                                    const SpaceSettings &settings, AssemblyCache *shared)
    : equation(std::move(given)), cache(shared ? *shared : own_cache),
      nodes(nodes_for(mesh, settings, equation, cache))
{
  if (shared && !cache.pattern)
    cache.pattern = cell_pattern(nodes);
  fill_system();
}

template <int dim>
Discretization<dim>::Discretization(const Discretization &like, Equation<dim> given)
    : equation(std::move(given)), own_cache(like.cache), cache(own_cache), nodes(like.nodes)
{
  fill_system();
}

template <int dim>
void Discretization<dim>::fill_system()
{
  system.dimension = dim;
  system.rows = {nodes.rows, {}};
  system.make_hierarchy = [this](const Pencil &pencil) {
    if (!by_degree)
      by_degree = degree_prolongators(nodes, equation);
    // Only a nonlinear problem asks again.
    return std::make_shared<Hierarchy>(
        pencil, dim, system.is_linear() ? *std::exchange(by_degree, {}) : *by_degree);
  };
  system.true_row_sums = [this] { return true_row_sums(); };
  system.cell_chunks = [this]() -> const SharedChunks & {
    if (cache.cell_chunks.empty())
      for_each_cell_chunk<dim>(nodes, [this](QuadratureChunk chunk) {
        cache.cell_chunks.push_back(std::make_shared<QuadratureChunk>(std::move(chunk)));
      });
    return cache.cell_chunks;
  };
  if (&cache != &own_cache)
    system.cell_chunks();
  find_flux_nodes();
  add_initial_values();
  add_parts();
  assemble();
  add_flux_rows();
  for (std::size_t f = 0; f < equation.fields.size(); ++f)
    for (const auto &node : nodes.dirichlet[f])
      system.dirichlet_rows.push_back(static_cast<int>(nodes.rows.row(node.first, f)));
  if (nodes.communicator().any(!system.dirichlet_rows.empty()))
    boundary_coupling = split_off_dirichlet_columns(system.pencil, system.dirichlet_rows);
  for (std::size_t f = 0; f < equation.fields.size() && boundary_coupling; ++f)
    add_dirichlet_values(f);
  system.pencil.fill_empty_rows();
  system.masses = system.pencil.diagonal(system.pencil.mass);
  equation.fields.size() == 1 ? find_growth_rate() : find_rates();
  system.pencil.is_definite = system.growth_rate == 0;
  system.costs.emplace(system.pencil, dim);
}

template <int dim>
void Discretization<dim>::add_initial_values()
{
  system.initial_values = equation.initial_values();
  for (std::size_t f = 0; f < equation.fields.size(); ++f) {
    const auto &field = equation.fields[f];
    system.names.push_back(field.name);
    if (field.capacity)
      system.capacities.push_back({f, *field.capacity, field.density});
    const Values load = weighted_load(field.initial_value, f);
    system.steady.add({load, {}, {}});
    if (!field.initial_value.constant && !field.starts_steady &&
        nodes.communicator().max(max_abs(load)) == 0)
      system.warnings.push_back(zero_warning(field.initial_value.name));
    if (!field.initial_velocity.is_zero())
      add(system.velocity ? *system.velocity : system.velocity.emplace(load.size()), 1,
          weighted_load(field.initial_velocity, f));
  }
}

// Two fields that a sampled term joins get a block too, for the slopes of Newton's method.
template <int dim>
void Discretization<dim>::assemble()
{
  const std::size_t n_fields = equation.fields.size();
  std::set<std::pair<std::size_t, std::size_t>> places;
  for (std::size_t f = 0; f < n_fields; ++f)
    places.emplace(f, f);
  for (const Part &part : equation.parts)
    places.emplace(part.field, part.operand);
  for (const PointFunction &term : system.nonlinear)
    for (std::size_t g = 0; g < n_fields; ++g)
      if (term.operands[g] && !term.is_conductivity)
        places.emplace(term.field, g);
  PencilBlocks blocks;
  for (const auto &[f, g] : places)
    blocks[equation.is_adjoint ? std::pair(g, f) : std::pair(f, g)] = assemble_pencil(
        nodes, equation, cache.pattern ? *cache.pattern : cell_pattern(nodes), f, g);
  system.pencil = interleave(std::move(blocks), n_fields);
  if (nodes.rows.has_ties())
    system.pencil = galerkin_product(system.pencil, ties_of(nodes.rows));
  system.pencil.is_symmetric &= exchanges_are_mutual(equation.parts);
}

// The rows that a reaction adds to K sum to the load of its coefficient.
template <int dim>
Matrix Discretization<dim>::load_of(const Part &reaction, std::size_t kernel) const
{
  LoadSum sum(system.rows, reaction.field, 1);
  for_each_chunk(reaction, [&](const QuadratureChunk &chunk) {
    if (reaction.kernels.at(chunk.material) == kernel)
      sum.add(chunk, chunk.weighted(reaction.coefficient(chunk.arguments(0))));
  });
  return sum.result(true);
}

template <int dim>
std::vector<Values> Discretization<dim>::true_row_sums() const
{
  // A conservative drift's rows have no simple sums.
  const bool are_simple =
      std::none_of(equation.parts.begin(), equation.parts.end(), [&](const Part &part) {
        return part.drift && part.is_conservative != equation.is_adjoint;
      });
  std::vector<Values> sums(equation.n_terms, Values(system.n_rows()));
  const auto add_rows = [&](const Pencil &pencil, double sign) {
    for (std::size_t j = 0; j < sums.size(); ++j)
      for (std::size_t i = 0; i < pencil.n_rows(); ++i)
        for (std::size_t k = pencil.starts[i]; k < pencil.starts[i + 1]; ++k)
          if (pencil.field_of(pencil.columns[k]) == pencil.field_of(i))
            sums[j][i] += sign * pencil.stiffness[j][k];
  };
  if (!are_simple) {
    add_rows(system.pencil, 1);
    return sums;
  }
  if (boundary_coupling)
    add_rows(*boundary_coupling, -1);
  for (const Part &part : equation.parts)
    if (part.kind == Part::Kind::reaction && part.is_matrix() && part.operand == part.field)
      for (const std::size_t j : kernels_of(part.kernels)) {
        Values load = load_of(part, j).values();
        load.resize(system.n_rows());
        add(sums[j], 1, load);
      }
  return sums;
}

template <int dim>
void Discretization<dim>::find_rates()
{
  for (const Part &part : equation.parts)
    if (part.kind == Part::Kind::reaction && part.is_matrix())
      for (const std::size_t kernel : kernels_of(part.kernels)) {
        const auto [row, column] = equation.is_adjoint ? std::pair(part.operand, part.field)
                                                       : std::pair(part.field, part.operand);
        LoadSum sum(system.rows, row, system.n_fields());
        for_each_chunk(part, [&, column = column](const QuadratureChunk &chunk) {
          if (part.kernels.at(chunk.material) != kernel)
            return;
          Matrix slopes(chunk.n_points(), system.n_fields());
          slopes.set_column(column, chunk.weighted(part.coefficient(chunk.arguments(0))).values());
          sum.add_diagonal(chunk, slopes *= -1);
        });
        add_rates(system.rates, kernel, sum.result(), system.masses);
      }
  system.growth_rate =
      growth_bound(weighted_sum(system.rates, Values(equation.n_terms, 1), system.rows),
                   system.rows, assembled_accuracy);
}

template <int dim>
void Discretization<dim>::find_growth_rate()
{
  for (const Part &part : equation.parts) {
    if (part.kind != Part::Kind::reaction || !part.is_matrix() || part.boundary ||
        part.coefficient.constant >= 0.)
      continue;
    double rate = 0;
    for_each_chunk(part, [&](const QuadratureChunk &chunk) {
      const Values reaction = part.coefficient(chunk.arguments(0)),
                   density = equation.fields[0].density(chunk.arguments(0));
      for (std::size_t k = 0; k < reaction.size(); ++k)
        rate = std::max(rate, -reaction[k] / density[k]);
    });
    rate = nodes.communicator().max(rate);
    system.growth_rate += rate;
    for (const std::size_t kernel : kernels_of(part.kernels))
      system.growth_rates[kernel] += rate;
  }
}

template <int dim>
Values Discretization<dim>::weighted_load(const Coefficient &function, std::size_t field) const
{
  LoadSum sum(system.rows, field, 1);
  if (!function.is_zero())
    for_each_chunk({Part::Kind::source, function, {}}, [&](const QuadratureChunk &chunk) {
      Values values = equation.fields[field].density(chunk.arguments(0));
      const Values factors = function(chunk.arguments(0));
      std::transform(values.begin(), values.end(), factors.begin(), values.begin(),
                     std::multiplies<>());
      sum.add(chunk, chunk.weighted(std::move(values)));
    });
  return sum.result().values();
}

template <int dim>
void Discretization<dim>::for_each_chunk(const Part &part, const UseChunk &use) const
{
  std::optional<PointValues> at_point;
  if (part.point)
    require_inside<dim>(at_point.emplace(nodes, std::vector{*part.point}), {*part.point},
                        part.coefficient.name);
  if (at_point && at_point->first_on_contact(nodes.rows))
    throw InputError(part.coefficient.name +
                     ": one lies on a contact. Move it a little into the side that you mean.");
  nodes.communicator().together([&] {
    if (part.boundary)
      for_each_face_chunk(nodes, {*part.boundary}, use);
    else if (!part.point && part.kind != Part::Kind::conduction && !cache.cell_chunks.empty())
      for (const auto &chunk : cache.cell_chunks)
        use(*chunk);
    else if (!part.point)
      for_each_cell_chunk<dim>(nodes, use,
                               part.kind == Part::Kind::conduction ? &part.tensor : nullptr);
    else if (const auto cell = at_point->cell(0))
      use(point_chunk(nodes, *cell, *part.point));
  });
}

template class Discretization<1>;
template class Discretization<2>;
template class Discretization<3>;

} // namespace heatwave
