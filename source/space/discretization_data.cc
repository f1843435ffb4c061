#include "base/dimensions.h"
#include "space/dirichlet_columns.h"
#include "space/discretization.h"
#include "space/flux_faces.h"

// The members that turn the sources, the boundary values and the nonlinear terms into loads and
// functions at points.
namespace heatwave {
namespace {

/// Sums a source's loads, one for each of its kernels.
class SourceSum {
public:
  SourceSum(const LoadRows &rows, std::size_t field, const std::set<std::size_t> &kernels)
  {
    for (const std::size_t kernel : kernels)
      sums.try_emplace(kernel, rows, field, 1);
  }

  void add(const QuadratureChunk &chunk, std::size_t kernel, Values values)
  {
    sums.at(kernel).add(chunk, chunk.weighted(std::move(values)));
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
      values[k] *= (part.ambient ? ambient[k] : 0) - (part.is_matrix() ? 0 : at.u[part.operand][k]);
  };
}

/// The same in interval arithmetic, if that is possible.
template <typename Part>
std::function<Enclosure(const ArgumentBox &)> enclosure_of(const Part &part)
{
  if (!part.coefficient.can_enclose() || (part.ambient && !part.ambient->can_enclose()))
    return {};
  return [&part](const ArgumentBox &box) {
    const Enclosure coefficient = part.coefficient.enclose(box);
    if (part.kind != Part::Kind::reaction)
      return coefficient;
    const Enclosure ambient = part.ambient ? part.ambient->enclose(box) : Enclosure{{0, 0}};
    const Extent u = part.is_matrix() ? Extent{0, 0} : box.u[part.operand];
    Enclosure product{{}, std::max(coefficient.roughness, ambient.roughness)};
    for (const double factor : {coefficient.values.low, coefficient.values.high})
      for (const double difference : {ambient.values.low - u.high, ambient.values.high - u.low})
        product.values.include(factor * difference);
    return product;
  };
}

} // namespace

template <int dim>
PointFunction Discretization<dim>::keep(const Part &part) const
{
  PointFunction function;
  function.name = (part.is_matrix() ? *part.ambient : part.coefficient).name;
  function.kernels = kernels_of(part.kernels);
  function.is_conductivity = part.kind == Part::Kind::conduction;
  function.depends_on_time =
      part.coefficient.depends_on_time || (part.ambient && part.ambient->depends_on_time);
  function.field = part.field;
  function.operands = part.coefficient.fields;
  if (part.kind != Part::Kind::source)
    function.operands.set(part.operand);
  function.events = [&part](double end_time, const Arguments &place) {
    Events events = part.coefficient.events(end_time, place);
    events.merge(part.ambient ? part.ambient->events(end_time, place) : Events());
    return events;
  };
  function.warnings = [&part](const FieldExtents &u) {
    std::vector<std::string> all = part.coefficient.warnings(u);
    for (std::string &more : part.ambient ? part.ambient->warnings(u) : std::vector<std::string>())
      all.push_back(std::move(more));
    return all;
  };
  const auto add = [&](const std::shared_ptr<const QuadratureChunk> &chunk) {
    function.add({chunk, part.kernels.at(chunk->material), integrand_of(part), enclosure_of(part)});
  };
  if (function.is_conductivity)
    nodes.communicator().together([&] {
      for_each_corner_chunk<dim>(nodes, part, system.rows.fluxes, [&](QuadratureChunk chunk) {
        add(std::make_shared<QuadratureChunk>(std::move(chunk)));
      });
    });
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
  SourceSum sum(system.rows, part.field, kernels_of(part.kernels));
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
  // A field's sources on faces form one datum, since one expression often serves many boundaries.
  std::vector<std::optional<std::size_t>> data_on_faces(equation.fields.size());
  for (const Part &part : equation.parts) {
    std::optional<std::size_t> &on_faces = data_on_faces[part.field];
    const Coefficient *source = part.kind == Part::Kind::source    ? &part.coefficient
                                : part.is_matrix() && part.ambient ? &*part.ambient
                                                                   : nullptr;
    if (source ? source->depends_on_solution() : !part.is_matrix())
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
      SourceSum sum(system.rows, datum.field, datum.kernels);
      for (std::size_t p = 0; p < datum.patches.size(); ++p)
        sum.add(*datum.patches[p].chunk, datum.patches[p].kernel,
                {at_points.data() + datum.starts[p], at_points.data() + datum.starts[p + 1]});
      return sum.result();
    };
    const Coefficient &density = equation.fields[source.field].density;
    nodes.communicator().together([&] {
      for (std::size_t p = 0; p < source.patches.size() && !density.constant; ++p)
        for (const double unit : density(source.patches[p].chunk->arguments(0)))
          source.units.push_back(unit);
    });
  }
}

template <int dim>
void Discretization<dim>::add_dirichlet_values(std::size_t field)
{
  const std::map<unsigned int, Coefficient> &conditions = equation.fields[field].dirichlet;
  Datum datum;
  datum.name = equation.fields[field].dirichlet_entry;
  datum.field = field;
  datum.is_dirichlet = true;
  bool is_zero = true;
  for (const auto &[id, value] : conditions) {
    is_zero &= value.is_zero();
    datum.depends_on_time |= value.depends_on_time;
  }
  if (is_zero)
    return;
  std::vector<std::size_t> rows;
  for_each_dirichlet_chunk(nodes, field, [&](QuadratureChunk chunk) {
    for (const int node : chunk.nodes)
      rows.push_back(nodes.rows.row(node, field));
    const Coefficient &value = conditions.at(*chunk.boundary);
    datum.add({std::make_shared<QuadratureChunk>(std::move(chunk)), 0,
               [&value](const Arguments &at, double *values) { value(at, values); }});
  });
  datum.events = [&conditions](double end_time, const Arguments &place) {
    Events events;
    for (const auto &condition : conditions)
      events.merge(condition.second.events(end_time, place));
    return events;
  };
  datum.respond = [this, rows](const Values &at_points) {
    Values lift(system.n_rows());
    for (std::size_t k = 0; k < rows.size(); ++k)
      lift[rows[k]] = at_points[k];
    return respond_to_lift(*boundary_coupling, system.flux_rows, std::move(lift));
  };
  if (datum.depends_on_time)
    return system.varying.push_back(std::move(datum));
  Values values;
  nodes.communicator().together([&] { values = datum.all(0); });
  system.steady.add(datum.respond(values));
}

#define HEATWAVE_INSTANTIATE(dim)                                                                  \
  template void Discretization<dim>::add_parts();                                                  \
  template void Discretization<dim>::add_dirichlet_values(std::size_t);
HEATWAVE_FOR_EACH_DIMENSION(HEATWAVE_INSTANTIATE)

} // namespace heatwave
