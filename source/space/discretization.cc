#include "space/discretization.h"

#include "space/cell_matrices.h"
#include "space/degree_prolongators.h"
#include "space/dirichlet_columns.h"
#include "space/point_values.h"

namespace heatwave {
namespace {

using namespace dealii;

template <int dim>
std::set<unsigned int> dirichlet_ids(const Equation<dim> &equation)
{
  std::set<unsigned int> ids;
  for (const auto &condition : equation.dirichlet)
    ids.insert(condition.first);
  return ids;
}

template <int dim>
const Nodes<dim> &nodes_for(const Triangulation<dim> &mesh, const SpaceSettings &settings,
                            const Equation<dim> &equation, AssemblyCache &cache)
{
  if (!cache.nodes)
    cache.nodes =
        std::make_shared<Nodes<dim>>(mesh, settings, dirichlet_ids(equation), equation.symmetry);
  return *static_cast<const Nodes<dim> *>(cache.nodes.get());
}

} // namespace

template <int dim>
Discretization<dim>::Discretization(const Triangulation<dim> &mesh, Equation<dim> given,
                                    const SpaceSettings &settings, AssemblyCache *shared)
    : equation(std::move(given)), cache(shared ? *shared : own_cache),
      nodes(nodes_for(mesh, settings, equation, cache))
{
  system.dimension = dim;
  system.rows = {nodes.halo, nodes.is_fixed, {}};
  system.make_hierarchy = [this](const Pencil &pencil) {
    if (!by_degree)
      by_degree = degree_prolongators(nodes, dirichlet_ids(equation));
    // Only a nonlinear problem asks again.
    return std::make_shared<Hierarchy>(
        pencil, dim, system.nonlinear.empty() ? *std::exchange(by_degree, {}) : *by_degree);
  };
  system.true_row_sums = [this] { return true_row_sums(); };
  system.cell_chunks = [this]() -> const SharedChunks & {
    if (cache.cell_chunks.empty())
      for_each_cell_chunk<dim>(nodes, [this](QuadratureChunk chunk) {
        cache.cell_chunks.push_back(std::make_shared<QuadratureChunk>(std::move(chunk)));
      });
    return cache.cell_chunks;
  };
  if (shared)
    system.cell_chunks();
  find_flux_nodes();
  system.steady.direct = weighted_load(equation.initial_value);
  if (!equation.initial_value.constant &&
      nodes.communicator().max(max_abs(*system.steady.direct)) == 0)
    system.warnings.push_back(zero_warning(equation.initial_value.name));
  if (!equation.initial_velocity.is_zero())
    system.velocity = weighted_load(equation.initial_velocity);
  add_parts();

  if (shared && !cache.pattern)
    cache.pattern = cell_pattern(nodes);
  system.pencil =
      assemble_pencil(nodes, equation, cache.pattern ? *cache.pattern : cell_pattern(nodes));
  add_flux_rows();
  if (!equation.dirichlet.empty()) {
    for (const auto &node : nodes.dirichlet)
      system.dirichlet_rows.push_back(node.first);
    boundary_coupling = split_off_dirichlet_columns(system.pencil, system.dirichlet_rows);
    add_dirichlet_values();
  }
  system.pencil.fill_empty_rows();
  system.masses = system.pencil.diagonal(system.pencil.mass);
  find_growth_rate();
  system.pencil.is_definite = system.growth_rate == 0;
  system.costs.emplace(system.pencil, dim);
}

// The rows that a reaction adds to K sum to the load of its coefficient.
template <int dim>
Matrix Discretization<dim>::load_of(const Part &reaction, std::size_t kernel) const
{
  LoadSum sum(system.rows, 1);
  for_each_chunk(reaction, [&](const QuadratureChunk &chunk) {
    if (reaction.kernels.at(chunk.material) == kernel)
      sum.add(chunk, chunk.weighted(reaction.coefficient(chunk.arguments(0))));
  });
  return sum.result(true);
}

template <int dim>
std::vector<Values> Discretization<dim>::true_row_sums() const
{
  const Values ones(system.n_rows(), 1);
  std::vector<Values> sums(equation.n_terms, Values(system.n_rows()));
  for (std::size_t j = 0; j < sums.size(); ++j)
    if (std::any_of(equation.parts.begin(), equation.parts.end(), [&](const Part &part) {
          return part.drift && part.is_conservative != equation.is_adjoint;
        }))
      sums[j] = system.pencil.apply_stiffness(ones, j); // A drift's columns have no simple sums.
    else {
      if (!equation.dirichlet.empty())
        add(sums[j], -1, boundary_coupling.apply_stiffness(ones, j));
      for (const Part &part : equation.parts)
        if (part.kind == Part::Kind::reaction && part.is_matrix() &&
            kernels_of(part.kernels).count(j) > 0) {
          Values load = load_of(part, j).values();
          load.resize(system.n_rows());
          add(sums[j], 1, load);
        }
    }
  return sums;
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
                   density = equation.density(chunk.arguments(0));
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
Values Discretization<dim>::weighted_load(const Coefficient &field) const
{
  LoadSum sum(system.rows, 1);
  if (!field.is_zero())
    for_each_chunk({Part::Kind::source, field, {}}, [&](const QuadratureChunk &chunk) {
      Values values = equation.density(chunk.arguments(0));
      const Values factors = field(chunk.arguments(0));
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
