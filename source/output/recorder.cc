#include "output/recorder.h"

#include "input/problem.h"
#include "noise/statistics.h"
#include "space/coefficients.h"

namespace heatwave {
namespace {

using Names = std::vector<std::string>;

Names columns(int dimension, const Names &always, bool with_more, const Names &more)
{
  Names names{"time", "x", "y", "z"};
  names.resize(1 + dimension);
  names.insert(names.end(), always.begin(), always.end());
  if (with_more)
    names.insert(names.end(), more.begin(), more.end());
  return names;
}

Values row_of(const Matrix &matrix, std::size_t i)
{
  return {matrix.row(i), matrix.row(i) + matrix.n_columns()};
}

template <int dim>
std::vector<Coefficient> peak_functions(const Parameters &parameters, bool are_wanted)
{
  std::vector<Coefficient> functions;
  for (const auto &[name, function] : parameters.output.peaks)
    if (are_wanted)
      functions.push_back(to_coefficient(to_field<dim>(function), "Output/Peaks: " + name));
  return functions;
}

} // namespace

template <int dim>
Recorder<dim>::Section::Section(const DiscreteProblem<dim> &discrete, const Parameters &parameters,
                                const std::vector<Coordinates> &where, const char *file)
    : points(to_points<dim>(where)), values(discrete.space.nodes, points),
      table(discrete.space.nodes.communicator(), parameters.output.directory / file,
            columns(dim, parameters.point_columns(),
                    parameters.reference.type != Parameters::Reference::Type::none,
                    {"exact", "error"})),
      peaks(discrete, peak_functions<dim>(parameters, true), values, where)
{
}

template <int dim>
Recorder<dim>::Recorder(const DiscreteProblem<dim> &discrete, const Parameters &parameters)
    : system(discrete.space.system), forcing(discrete.forcing), nodes(discrete.space.nodes),
      parameters(parameters), probes(discrete, parameters, parameters.output.probes, "probes.csv"),
      line(discrete, parameters, parameters.output.line, "line.csv"),
      nodal_peaks(discrete,
                  peak_functions<dim>(parameters, parameters.output.field_format !=
                                                      Parameters::Output::FieldFormat::none)),
      statistics(nodes.communicator(), parameters.output.directory / "statistics.csv",
                 columns(dim, {"mean", "variance"},
                         parameters.noise && parameters.noise->samples > 0,
                         {"sample_mean", "sample_variance", "standard_error"})),
      integrals(nodes.communicator(), parameters.output.directory / "integrals.csv",
                columns(0, parameters.output.integral_names(), false, {})),
      fields(nodes, parameters)
{
  for (const auto &[name, region] : parameters.output.means)
    if (region.fields().none() && !region.uses(SyntaxTree::t) && !nodes.element.settings.tolerance)
      system.mean(to_coefficient(to_field<dim>(region), "Output/Means: " + name),
                  Values(system.n_rows()), 0);
  require_inside(probes.values, probes.points, "Output/Probes");
  std::vector<dealii::Point<dim>> inside = probes.points;
  for (std::size_t k = 0; k < line.points.size(); ++k)
    if (line.values.is_inside(k))
      inside.push_back(line.points[k]);
  if (!line.points.empty() && inside.size() == probes.points.size())
    throw InputError("Output/Line: it lies outside the mesh. Move it inside.");

  if (parameters.reference.type == Parameters::Reference::Type::none)
    return;
  const Reference<dim> last(parameters, parameters.output.times.back());
  if (parameters.reference.type == Parameters::Reference::Type::expression)
    nodes.communicator().together([&] {
      const Reference<dim> first(parameters, parameters.output.times.front());
      for (const dealii::Point<dim> &point : inside) {
        first.value(point);
        last.value(point);
      }
      for (const auto &cell : nodes.cells)
        for (const unsigned int v : cell->vertex_indices())
          last.value(cell->vertex(v));
    });
}

template <int dim>
FluctuationParts Recorder<dim>::needs() const
{
  const bool has_fields = parameters.output.field_format != Parameters::Output::FieldFormat::none;
  return {has_fields, has_fields || system.n_fields() > 1 || !line.points.empty() ||
                          !parameters.output.integral_names().empty()};
}

template <int dim>
std::vector<Table *> Recorder<dim>::tables()
{
  std::vector<Table *> used;
  for (Section *section : {&probes, &line})
    if (!section->points.empty())
      used.push_back(&section->table);
  if (parameters.noise && !probes.points.empty())
    used.push_back(&statistics);
  if (!parameters.output.integral_names().empty())
    used.push_back(&integrals);
  return used;
}

template <int dim>
void Recorder<dim>::start()
{
  for (Table *table : tables())
    table->start();
  fields.start();
  start_peaks();
}

template <int dim>
void Recorder<dim>::start_peaks()
{
  const Values u = parameters.output.peaks.empty() ? Values() : forcing.initial_value();
  for (PeaksAtPoints *peaks : {&probes.peaks, &line.peaks, &nodal_peaks})
    peaks->start(u);
}

template <int dim>
void Recorder<dim>::follow_peaks(const Piece &slab, double until)
{
  for (PeaksAtPoints *peaks : {&probes.peaks, &line.peaks, &nodal_peaks})
    peaks->advance(slab, until);
}

template <int dim>
Values Recorder<dim>::written_times()
{
  const std::vector<Table *> used = tables();
  return used.empty() ? fields.written_times() : used[0]->first_column();
}

template <int dim>
Table::Row Recorder<dim>::leading_columns(double time, const dealii::Point<dim> &point) const
{
  Table::Row row{time};
  for (unsigned int d = 0; d < dim; ++d)
    row.emplace_back(point[d]);
  return row;
}

template <int dim>
void Recorder<dim>::tabulate(Section &section, double time, const std::vector<Values> &values,
                             const std::optional<Reference<dim>> &reference)
{
  if (section.points.empty())
    return;
  std::vector<Table::Row> rows;
  nodes.communicator().on_root([&] {
    for (std::size_t k = 0; k < section.points.size(); ++k) {
      if (!section.values.is_inside(k))
        continue;
      Table::Row &row = rows.emplace_back(leading_columns(time, section.points[k]));
      for (const Values &column : values)
        row.emplace_back(column[k]);
      if (reference) {
        const double exact = reference->value(section.points[k]);
        row.insert(row.end(), {exact, std::abs(values[0][k] - exact)});
      }
    }
  });
  section.table.append(rows);
}

template <int dim>
Values Recorder<dim>::integrals_of(double time, const Values &u, const Piece &fluxes) const
{
  Values row;
  for (const auto &[name, integrand] : parameters.output.integrals)
    row.push_back(system.integrate(
        to_coefficient(to_field<dim>(integrand), "Output/Integrals: " + name), u, time));
  for (const auto &[name, region] : parameters.output.means)
    row.push_back(
        system.mean(to_coefficient(to_field<dim>(region), "Output/Means: " + name), u, time));
  for (std::size_t k = 0; k < parameters.output.fluxes.size(); ++k)
    row.push_back(time == 0 ? NAN : fluxes(time)[k]);
  return row;
}

template <int dim>
std::vector<Values> Recorder<dim>::columns_at(const Section &section, const Values &u) const
{
  std::vector<Values> columns;
  for (std::size_t f = 0; f < system.n_fields(); ++f)
    columns.push_back(section.values(system.rows.of_field(u, f)));
  for (const Peak &peak : section.peaks.peaks)
    columns.push_back(peak.highest);
  return columns;
}

template <int dim>
Values Recorder<dim>::readings(double time, const Values &u, const Piece &fluxes) const
{
  const std::vector<Values> columns = columns_at(probes, u);
  const Values named = integrals_of(time, u, fluxes);
  const Parameters::Output &output = parameters.output;
  Values all(columns.size() * probes.points.size() + named.size());
  for (std::size_t c = 0; c < columns.size(); ++c)
    std::copy(columns[c].begin(), columns[c].end(),
              all.data() + output.first_reading(c, probes.points.size()));
  for (std::size_t k = 0; k < named.size(); ++k)
    all[output.reading_of(k, probes.points.size())] = named[k];
  return all;
}

template <int dim>
void Recorder<dim>::record(double time, const Values &mean, const Piece &slab, const Piece &fluxes,
                           const Fluctuation *noise)
{
  follow_peaks(slab, time);
  const Values &times = parameters.output.times;
  const std::size_t index = std::lower_bound(times.begin(), times.end(), time) - times.begin();
  Values u = mean;
  if (noise && noise->path)
    add(u, 1, row_of(*noise->path, index));
  std::vector<Values> at_probes = columns_at(probes, u);
  if (noise && !probes.points.empty()) {
    std::vector<Table::Row> rows;
    for (const PointStatistics &at : point_statistics(*noise, index, columns_at(probes, mean)[0])) {
      at_probes[0][rows.size()] = at.first_sample;
      Table::Row &row = rows.emplace_back(leading_columns(time, probes.points[rows.size()]));
      row.insert(row.end(), {at.mean, at.variance});
      if (parameters.noise->samples > 0)
        row.insert(row.end(), {at.sample_mean, at.sample_variance, at.standard_error});
    }
    statistics.append(rows);
  }

  if (const Values values = integrals_of(time, u, fluxes); !values.empty()) {
    Table::Row row{time};
    row.insert(row.end(), values.begin(), values.end());
    integrals.append({row});
  }

  std::optional<Reference<dim>> reference;
  if (parameters.reference.type != Parameters::Reference::Type::none)
    reference.emplace(parameters, time);
  tabulate(probes, time, at_probes, reference);
  tabulate(line, time, columns_at(line, u), reference);

  if (parameters.output.field_format == Parameters::Output::FieldFormat::none)
    return;
  typename FieldWriter<dim>::Fields all;
  const auto add_field = [&](const std::string &name, FieldVector values) {
    all[name].swap(values);
    all[name].update_ghost_values();
  };
  for (std::size_t f = 0; f < system.n_fields(); ++f)
    add_field(system.names[f], nodes.complete(system.rows.of_field(u, f)));
  for (std::size_t p = 0; p < nodal_peaks.peaks.size(); ++p)
    add_field(parameters.output.peaks[p].first, nodes.with_ghosts(nodal_peaks.peaks[p].highest));
  if (noise && noise->is_linear)
    add_field("mean", nodes.complete(system.rows.of_field(mean, 0)));
  if (noise && noise->variance_field)
    add_field("variance",
              nodes.with_ghosts(system.rows.of_field(row_of(*noise->variance_field, index), 0)));
  fields.write(time, all);
}

template <int dim>
void Recorder<dim>::serialize(Archive &archive)
{
  for (Table *table : tables()) {
    std::uint64_t size = table->size();
    archive(size);
    if (archive.is_reading())
      table->resume(size);
  }
  archive(fields, probes.peaks, line.peaks, nodal_peaks);
  if (archive.is_reading())
    fields.drop_later_frames();
}

template class Recorder<1>;
template class Recorder<2>;
template class Recorder<3>;

} // namespace heatwave
