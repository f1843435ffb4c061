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

/// A coefficient times the chunk's weights.
Matrix weighted(const QuadratureChunk &chunk, Values values)
{
  std::transform(values.begin(), values.end(), chunk.weights.begin(), values.begin(),
                 std::multiplies<>());
  return Matrix(std::move(values));
}

/// Sums a source's loads, one for each of its kernels.
class SourceSum {
public:
  SourceSum(const LoadRows &rows, const std::set<std::size_t> &kernels)
  {
    for (const std::size_t kernel : kernels)
      sums.try_emplace(kernel, rows, 1);
  }

  void add(const QuadratureChunk &chunk, std::size_t kernel, Values values)
  {
    sums.at(kernel).add(chunk, weighted(chunk, std::move(values)));
  }

  Response result()
  {
    Response response;
    for (auto &[kernel, sum] : sums)
      response.convolved[kernel] = sum.result().values();
    return response;
  }

private:
  std::map<std::size_t, LoadSum> sums;
};

std::set<std::size_t> kernels_of(const KernelIndex &index)
{
  std::set<std::size_t> kernels;
  for (const auto &entry : index)
    kernels.insert(entry.second);
  return kernels;
}

/// What a part adds to the bracket of the equation; for conduction, its conductivity.
template <typename Part>
std::function<void(const Arguments &, double *)> integrand_of(const Part &part)
{
  return [&part](const Arguments &at, double *values) {
    part.coefficient(at, values);
    if (part.kind != Part::Kind::reaction)
      return;
    const Values ambient = part.ambient ? (*part.ambient)(at) : Values();
    for (std::size_t k = 0; k < at.size; ++k)
      values[k] *= (part.ambient ? ambient[k] : 0) - (part.is_matrix() ? 0 : at.u[k]);
  };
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
    std::vector<int> fixed;
    for (const auto &node : nodes.dirichlet)
      fixed.push_back(node.first);
    boundary_coupling = split_off_dirichlet_columns(system.pencil, fixed);
    add_dirichlet_values();
  }
  system.pencil.fill_empty_rows();
  find_growth_rate();
  system.pencil.is_definite = system.growth_rate == 0;
  system.costs.emplace(system.pencil, dim);
}

template <int dim>
void Discretization<dim>::find_flux_nodes()
{
  for (const auto &boundaries : equation.fluxes) {
    Values is_member(nodes.halo.n_owned());
    for (const auto &[row, node] : nodes.dirichlet)
      is_member[row] = static_cast<double>(boundaries.count(node.id));
    is_member = nodes.halo.with_ghosts(std::move(is_member));
    LoadRows::Flux &flux = system.rows.fluxes.emplace_back(LoadRows::Flux{boundaries, {}});
    for (std::size_t i = 0; i < is_member.size(); ++i)
      if (is_member[i] != 0)
        flux.nodes.push_back(static_cast<int>(i));
  }
}

template <int dim>
void Discretization<dim>::add_flux_rows()
{
  const Pencil &pencil = system.pencil;
  Pencil &rows = system.flux_rows = pencil.without_rows();
  for (const LoadRows::Flux &flux : system.rows.fluxes) {
    for (const int node : flux.nodes)
      if (static_cast<std::size_t>(node) < pencil.n_rows())
        for (std::size_t k = pencil.starts[node]; k < pencil.starts[node + 1]; ++k)
          rows.append_entry(pencil, k, pencil.columns[k]);
    // The sum of the rows that a face's reaction adds is the load of its coefficient.
    for (const Part &part : equation.parts)
      if (part.is_matrix() && part.boundary && flux.boundaries.count(*part.boundary) > 0)
        for (const std::size_t kernel : kernels_of(part.kernels)) {
          LoadSum sum(system.rows, 1);
          for_each_chunk(part, [&](const QuadratureChunk &chunk) {
            if (part.kernels.at(chunk.material) == kernel)
              sum.add(chunk, weighted(chunk, part.coefficient(chunk.arguments(0))));
          });
          const Matrix load = sum.result(true);
          for (std::size_t i = 0; i < pencil.n_rows(); ++i)
            if (load(i, 0) != 0) {
              rows.columns.push_back(static_cast<int>(i));
              rows.mass.push_back(0);
              for (std::size_t j = 0; j < rows.n_terms(); ++j)
                rows.stiffness[j].push_back(j == kernel ? -load(i, 0) : 0);
            }
        }
    rows.starts.push_back(rows.columns.size());
  }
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
    system.growth_rate += nodes.communicator().max(rate);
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
      sum.add(chunk, weighted(chunk, std::move(values)));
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

template <int dim>
PointFunction Discretization<dim>::keep(const Part &part) const
{
  PointFunction function;
  function.name = (part.is_matrix() ? *part.ambient : part.coefficient).name;
  function.kernels = kernels_of(part.kernels);
  function.is_conductivity = part.kind == Part::Kind::conduction;
  function.depends_on_time =
      part.coefficient.depends_on_time || (part.ambient && part.ambient->depends_on_time);
  function.events = [&part](double end_time) {
    Events events = part.coefficient.events(end_time);
    events.merge(part.ambient ? part.ambient->events(end_time) : Events());
    return events;
  };
  const auto add = [&](const std::shared_ptr<const QuadratureChunk> &chunk) {
    function.add({chunk, part.kernels.at(chunk->material), integrand_of(part)});
  };
  if (part.boundary || part.point || function.is_conductivity)
    for_each_chunk(part, [&](QuadratureChunk chunk) {
      add(std::make_shared<QuadratureChunk>(std::move(chunk)));
    });
  else
    nodes.communicator().together([&] {
      for (const auto &chunk : system.cell_chunks())
        add(chunk);
    });
  return function;
}

template <int dim>
Response Discretization<dim>::steady_load(const Part &part)
{
  SourceSum sum(system.rows, kernels_of(part.kernels));
  double largest = 0;
  for_each_chunk(part, [&](const QuadratureChunk &chunk) {
    Values values(chunk.n_points());
    integrand_of(part)(chunk.arguments(0), values.data());
    largest = std::max(largest, max_abs(values));
    sum.add(chunk, part.kernels.at(chunk.material), std::move(values));
  });
  if (nodes.communicator().max(largest) == 0 && part.kind == Part::Kind::source)
    system.warnings.push_back(zero_warning(part.coefficient.name));
  return sum.result();
}

template <int dim>
void Discretization<dim>::add_parts()
{
  // Sources on faces form one datum, since one expression often serves many boundaries.
  std::optional<std::size_t> on_faces;
  for (const Part &part : equation.parts) {
    const Coefficient *source = part.kind == Part::Kind::source    ? &part.coefficient
                                : part.is_matrix() && part.ambient ? &*part.ambient
                                                                   : nullptr;
    if (source ? source->depends_on_solution : !part.is_matrix())
      system.nonlinear.push_back(keep(part));
    else if (source && !source->depends_on_time)
      system.steady.add(steady_load(part));
    else if (source && part.boundary && on_faces)
      system.varying[*on_faces].append(keep(part));
    else if (source) {
      on_faces = part.boundary ? system.varying.size() : on_faces;
      system.varying.push_back({keep(part), {}, false, {}});
    }
  }
  // The Dirichlet values are yet to be added, which may move the data.
  std::size_t index = 0;
  for (Datum &source : system.varying) {
    source.respond = [this, d = index++](const Values &at_points) {
      const Datum &datum = system.varying[d];
      SourceSum sum(system.rows, datum.kernels);
      for (std::size_t p = 0; p < datum.patches.size(); ++p)
        sum.add(*datum.patches[p].chunk, datum.patches[p].kernel,
                {at_points.data() + datum.starts[p], at_points.data() + datum.starts[p + 1]});
      return sum.result();
    };
    nodes.communicator().together([&] {
      for (std::size_t p = 0; p < source.patches.size() && !equation.density.constant; ++p)
        for (const double density : equation.density(source.patches[p].chunk->arguments(0)))
          source.units.push_back(density);
    });
  }
}

template <int dim>
void Discretization<dim>::add_dirichlet_values()
{
  Datum datum;
  datum.name = "Boundary/Dirichlet";
  datum.is_dirichlet = true;
  bool is_zero = true;
  for (const auto &[id, value] : equation.dirichlet) {
    is_zero &= value.is_zero();
    datum.depends_on_time |= value.depends_on_time;
  }
  if (is_zero)
    return;
  std::vector<int> rows;
  for_each_dirichlet_chunk(nodes, [&](QuadratureChunk chunk) {
    rows.insert(rows.end(), chunk.nodes.begin(), chunk.nodes.end());
    const Coefficient &value = equation.dirichlet.at(*chunk.boundary);
    datum.add({std::make_shared<QuadratureChunk>(std::move(chunk)), 0,
               [&value](const Arguments &at, double *values) { value(at, values); }});
  });
  datum.events = [this](double end_time) {
    Events events;
    for (const auto &condition : equation.dirichlet)
      events.merge(condition.second.events(end_time));
    return events;
  };
  datum.respond = [this, rows](const Values &at_points) {
    Values lift(system.n_rows());
    for (std::size_t k = 0; k < rows.size(); ++k)
      lift[rows[k]] = at_points[k];
    return respond_to_lift(boundary_coupling, system.flux_rows, std::move(lift));
  };
  if (datum.depends_on_time)
    return system.varying.push_back(std::move(datum));
  Values values;
  nodes.communicator().together([&] { values = datum.all(0); });
  system.steady.add(datum.respond(values));
}

template class Discretization<1>;
template class Discretization<2>;
template class Discretization<3>;

} // namespace heatwave
