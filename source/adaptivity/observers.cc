#include "adaptivity/observers.h"

#include "adaptivity/field_samples.h"
#include "base/dimensions.h"
#include "space/coefficients.h"

namespace heatwave {

template <int dim>
Observers::Observers(const DiscreteProblem<dim> &discrete, const Outputs<dim> &outputs,
                     const Viewing &given)
    : forcing(discrete.forcing), viewing(given), n_probes(outputs.probes.size()),
      peak_rows(outputs.peaks.size())
{
  const SpatialSystem &system = discrete.space.system;
  const std::size_t n_named =
      outputs.integrals.size() + outputs.means.size() + system.rows.fluxes.size();
  if (!viewing.samples && n_probes + n_named == 0)
    viewing.samples = std::make_shared<FieldSamples>(discrete.space.nodes);
  of_fields.reserve(system.n_fields());
  for (std::size_t f = 0; f < system.n_fields(); ++f)
    of_fields.emplace_back(discrete, outputs, viewing, f);
  if (outputs.peaks.empty())
    return;
  for (std::size_t k = n_named; k < n_named + outputs.peaks.size(); ++k)
    peak_names.push_back(k < outputs.names.size() ? outputs.names[k]
                                                  : fmt::format("peak {}", k - n_named));
  std::vector<Position> points = positions_of(outputs.probes);
  for (const dealii::Point<dim> &point : some_of(outputs.line, Observer::most_line_points))
    points.push_back(position_of(point));
  n_line_points = points.size() - n_probes;
  if (viewing.samples)
    points.insert(points.end(), viewing.samples->points.begin(), viewing.samples->points.end());
  at_points.emplace(discrete, to_coefficients(outputs.peaks, "Output/Peaks"),
                    PointValues(discrete.space.nodes, to_points<dim>(points)), points);
}

void Observers::see(const Piece &slab, const Piece &fluxes)
{
  for (Observer &observer : of_fields)
    observer.see(slab, fluxes);
  if (!at_points)
    return;
  if (slab.interval.begin == 0) {
    at_points->start(forcing.initial_value());
    peak_rows.assign(peak_rows.size(), {});
  }
  const std::vector<Observations::Row> &rows = of_fields[0].observations().rows;
  for (std::size_t r = peak_rows[0].size(); r < rows.size(); ++r) {
    at_points->advance(slab, rows[r].time);
    for (std::size_t p = 0; p < peak_rows.size(); ++p) {
      Values &values = peak_rows[p].emplace_back(at_points->peaks[p].highest);
      values.resize(n_probes + rows[r].line.size() + rows[r].field.size());
    }
  }
  at_points->advance(slab, slab.interval.end);
}

Observed Observers::observed_peak(std::size_t p, const ObservedFields &fields) const
{
  const Observed &u = fields[0];
  const auto row_of = [this](double t, const Values &values) {
    const double *probes = values.data(), *line = probes + n_probes, *end = probes + values.size(),
                 *samples = std::min(end, line + n_line_points);
    return Observations::Row{t, {probes, line}, {line, samples}, {samples, end}};
  };
  const Peak &peak = at_points->peaks[p];
  Observed observed{{}, u.samples, u.sample_weights, {}, u.degree, u.has_viscosity};
  Observations &seen = observed.observations;
  seen.start = row_of(0, peak.lowest);
  seen.start.field.clear();
  for (std::size_t r = 0; r < peak_rows[p].size(); ++r)
    seen.rows.push_back(row_of(u.observations.rows[r].time, peak_rows[p][r]));
  for (const Values *values : {&peak.lowest, &peak.highest})
    std::for_each(values->begin(), values->end(), [&](double value) { seen.u.include(value); });
  seen.whole_u = seen.u;
  // The fields' noise is the peak's too, as if it followed them one to one or in proportion.
  for (const Observed &field : fields)
    if (const Extent range = field.observations.whole_u; 2 * field.noise < range.width())
      observed.noise = std::max(observed.noise,
                                field.noise * std::max(seen.u.width() / range.width(),
                                                       std::min(1., seen.u.size() / range.size())));
  const Values none(u.resolution.variation.size()), at_probes(n_probes);
  observed.resolution = {none, none, none, none, 0, 0, {}, at_probes, at_probes};
  observed.of_name = " of " + peak_names[p];
  return observed;
}

ObservedFields Observers::result(const Report &report) const
{
  ObservedFields fields;
  for (const Observer &observer : of_fields)
    fields.push_back(observer.result(report));
  const FieldSet operands = of_fields[0].operands();
  for (std::size_t f = 1; f < fields.size(); ++f)
    if (const double range = fields[f].observations.whole_u.width();
        operands[f] && 2 * fields[f].noise < range)
      fields[0].noise_of_others =
          std::max(fields[0].noise_of_others.value_or(0), fields[f].noise / range);
  ObservedFields all = fields;
  for (std::size_t p = 0; p < peak_names.size(); ++p)
    all.push_back(observed_peak(p, fields));
  return all;
}

void Observers::serialize(Archive &archive)
{
  for (Observer &observer : of_fields) {
    Observations seen = observer.observations();
    archive(seen);
    if (archive.is_reading())
      observer.continue_from(std::move(seen));
  }
  if (at_points)
    archive(peak_rows, *at_points);
}

#define HEATWAVE_INSTANTIATE(dim)                                                                  \
  template Observers::Observers(const DiscreteProblem<dim> &, const Outputs<dim> &,                \
                                const Viewing &);
HEATWAVE_FOR_EACH_DIMENSION(HEATWAVE_INSTANTIATE)

} // namespace heatwave
