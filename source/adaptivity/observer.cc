#include "adaptivity/observer.h"

#include "adaptivity/field_samples.h"
#include "adaptivity/survey.h"
#include "base/dimensions.h"
#include "space/coefficients.h"

namespace heatwave {
namespace {

/// The solver may leave about this share of the time tolerance, whatever its estimate says; and on
/// given slabs this share of the largest |u|.
constexpr double share_of_tolerance = 0.1, on_given_slabs = 1e-9;

/// NaN outside the mesh.
Values values_inside(const PointValues &points, const Values &u)
{
  Values values = points.size() > 0 ? points(u) : Values();
  for (std::size_t k = 0; k < values.size(); ++k)
    values[k] = points.is_inside(k) ? values[k] : NAN;
  return values;
}

/// Collective. What `of_cell` gives for the owned cell of each point, on all ranks.
Values in_cells_of(const PointValues &points, const Communicator &comm,
                   const std::function<double(std::size_t point, std::size_t cell)> &of_cell)
{
  Values values(points.size());
  comm.together([&] {
    for (std::size_t k = 0; k < values.size(); ++k)
      values[k] = !points.is_inside(k) ? NAN : points.cell(k) ? of_cell(k, *points.cell(k)) : 0;
  });
  comm.sum(values.data(), values.size());
  return values;
}

/// That of the integral, mean or flux at `place` among them all, which is number k of its kind.
template <int dim>
std::string name_of(const Outputs<dim> &outputs, std::size_t place, const char *kind, std::size_t k)
{
  return place < outputs.names.size() ? outputs.names[place] : fmt::format("{} {}", kind, k);
}

} // namespace

template <int dim>
Observer::Observer(const DiscreteProblem<dim> &discrete, const Outputs<dim> &outputs, Viewing given,
                   std::size_t index)
    : system(discrete.space.system), forcing(discrete.forcing), problem(discrete.time),
      viewing(std::move(given)), index(index), start_values(system),
      density(discrete.terms.equation.fields[index].density),
      probes(discrete.space.nodes, outputs.probes),
      line(discrete.space.nodes, some_of(outputs.line, most_line_points)),
      modes(discrete.space.nodes), find_miss(miss_finder(discrete.space.nodes)),
      degree(discrete.space.nodes.element.settings.degree),
      has_viscosity(discrete.space.nodes.element.settings.viscosity > 0.),
      initial_values(
          system.steady_fields[index]
              ? system.extents(system.steady_state).at(index)
              : initial_extent(discrete.space.nodes.mesh(), system.initial_values.of_fields[index]))
{
  const Nodes<dim> &nodes = discrete.space.nodes;
  for (std::size_t k = 0; k < outputs.integrals.size() && index == 0; ++k) {
    integrands.push_back(to_coefficient(outputs.integrals[k], "Output/Integrals"));
    names.push_back(name_of(outputs, names.size(), "integral", k));
  }
  for (std::size_t k = 0; k < outputs.means.size() && index == 0; ++k) {
    regions.push_back(to_coefficient(outputs.means[k], "Output/Means"));
    names.push_back(name_of(outputs, names.size(), "mean", k));
  }
  for (std::size_t k = 0; k < system.rows.fluxes.size(); ++k)
    if (system.rows.fluxes[k].field == index) {
      flux_indices.push_back(k);
      names.push_back(
          name_of(outputs, outputs.integrals.size() + outputs.means.size() + k, "flux", k));
    }
  const std::size_t n_named = names.size();
  if (viewing.samples)
    field = viewing.samples->values_on(nodes);
  // In 1D u is finite there, but has a kink that the solves may miss alike.
  for (const auto &part : discrete.terms.equation.parts)
    for (std::size_t c = 0; c < nodes.cells.size() && dim == 1 && part.point && part.field == index;
         ++c)
      if (constexpr double nearly_half = 0.5 - 1e-9;
          part.point->distance(nodes.cells[c]->center()) < nearly_half * nodes.cells[c]->diameter())
        kinked_cells.insert(c);

  const auto initial_at = [&](const PointValues &at,
                              const std::vector<dealii::Point<dim>> &points) {
    if (system.steady_fields[index])
      return values_inside(at, own(system.steady_state));
    return in_cells_of(at, nodes.communicator(), [&](std::size_t k, std::size_t cell) {
      return unchecked_value(system.initial_values.of_fields[index], position_of(points[k]),
                             nodes.cells[cell]->material_id());
    });
  };
  Observations::Row &start = seen.start;
  start.values = initial_at(probes, outputs.probes);
  start.line = initial_at(line, some_of(outputs.line, most_line_points));
  for (const double value : integrals_of(Values(system.n_rows()), 0, Use::start))
    start.values.push_back(value);
  start.values.resize(probes.size() + n_named);
  seen.scales.resize(n_named);
  seen.u = seen.whole_u = initial_values;
}

double Observer::integrate(const Integrand &integrand, const Values &u, double t, Use use) const
{
  const Matrix nodal = system.rows.with_ghosts(Matrix(u));
  const FieldExtents steady =
      system.steady_fields.any() ? system.extents(system.steady_state) : FieldExtents();
  double sum = 0;
  try {
    system.communicator().together([&] {
      Matrix fields;
      Values start;
      for (const auto &chunk : system.cell_chunks()) {
        Arguments at = chunk->arguments(t, system.rows.by_node(nodal), fields);
        Values now(at.size), then(at.size);
        if (use != Use::start)
          integrand(at, now.data());
        if (use != Use::now) {
          at.u = start_values(*chunk, start);
          // A steady state need never change, so its own range gives the scale.
          for (std::size_t f = 0; f < system.n_fields() && use == Use::change; ++f)
            if (system.steady_fields[f])
              std::fill_n(start.data() + f * at.size, at.size, steady[f].low);
          integrand(at, then.data());
        }
        for (std::size_t k = 0; k < at.size; ++k)
          sum += chunk->weights[k] *
                 (use == Use::change ? std::abs(now[k] - then[k]) : now[k] + then[k]);
      }
    });
  } catch (const Error &) {
    return NAN;
  }
  return system.communicator().sum(sum);
}

Values Observer::integrals_of(const Values &u, double t, Use use) const
{
  const auto integral = [&](const Integrand &integrand) { return integrate(integrand, u, t, use); };
  Values row;
  for (const Coefficient &integrand : integrands)
    row.push_back(integral(std::cref(integrand)));
  for (const Coefficient &region : regions) {
    const auto over_region = [&](bool of_u) {
      return integral([&](const Arguments &at, double *values) {
        region(at, values);
        for (std::size_t k = 0; k < at.size; ++k)
          values[k] = values[k] == 0 ? 0 : of_u ? at.u[0][k] : 1;
      });
    };
    const double sum = over_region(true);
    row.push_back(sum / over_region(false));
  }
  return row;
}

// An integral's scale is that of |f(u) - f(g)|, and a flux's the rate at which heat has moved.
void Observer::measure_scales(double t, const Values &u)
{
  const auto change_of = [&](const Integrand &integrand) {
    return integrate(integrand, u, t, Use::change);
  };
  Values scales;
  for (const Coefficient &integrand : integrands)
    scales.push_back(change_of(std::cref(integrand)));
  scales.resize(scales.size() + regions.size(), seen.whole_u.width());
  if (scales.size() < seen.scales.size())
    scales.resize(seen.scales.size(), change_of([&](const Arguments &at, double *values) {
                                        density(at, values);
                                        for (std::size_t k = 0; k < at.size; ++k)
                                          values[k] *= at.u[index][k];
                                      }) / t);
  for (std::size_t k = 0; k < scales.size(); ++k)
    seen.scales[k] = std::max(seen.scales[k], scales[k]);
}

void Observer::find_misses(const Values &u, Observations::Row &row)
{
  for (std::size_t k = 0; k < integrands.size() + regions.size(); ++k) {
    const bool is_mean = k >= integrands.size();
    const Coefficient &integrand = is_mean ? regions[k - integrands.size()] : integrands[k];
    MissedIntegral miss;
    try {
      miss = find_miss(integrand, is_mean, u, row.time);
    } catch (const Error &) {
      // It has no value between the quadrature points.
    }
    const double largest = system.communicator().max(max_abs(miss.in_cells));
    row.misses.push_back(miss.of_integrand);
    if (largest == 0)
      continue;
    if (is_mean) {
      const double volume = integrate(
          [&](const Arguments &at, double *values) {
            integrand(at, values);
            std::replace_if(
                values, values + at.size, [](double value) { return value != 0; }, 1);
          },
          u, row.time);
      row.misses.back() = (miss.of_u - row.values[probes.size() + k] * miss.of_integrand) /
                          (volume + miss.of_integrand);
    }
    cut_by_isolines.resize(miss.in_cells.size());
    for (std::size_t c = 0; c < miss.in_cells.size(); ++c)
      cut_by_isolines[c] = std::max(cut_by_isolines[c], miss.in_cells[c] / largest);
  }
}

void Observer::see_output(double t, const Piece &slab, const Piece &fluxes)
{
  const Values u = forcing.with_lift(slab(t), t), nodal = own(u);
  Observations::Row &row =
      seen.rows.emplace_back(Observations::Row{t, values_inside(probes, nodal), {}, {}});
  for (const double value : integrals_of(u, t, Use::now))
    row.values.push_back(value);
  for (const std::size_t k : flux_indices)
    row.values.push_back(fluxes(t)[k]);
  if (const auto before = just_before.extract(t)) {
    row.rises = values_inside(probes, nodal);
    add(row.rises, -1, before.mapped());
  }
  find_misses(u, row);
  seen.u.include(system.extents(u).at(index));
  seen.whole_u.include(seen.u);
  if (t == viewing.times.front() || t == viewing.times.back())
    measure_scales(t, u);
  if (!std::binary_search(viewing.sampled_times.begin(), viewing.sampled_times.end(), t))
    return;
  row.line = values_inside(line, nodal);
  if (field)
    row.field = values_inside(*field, nodal);
  modes.add_output(nodal);
}

void Observer::see(const Piece &slab, const Piece &fluxes)
{
  const Interval interval = slab.interval;
  if (interval.begin == 0) {
    seen = {seen.start, {}, Values(seen.scales.size()), initial_values, initial_values};
    modes.clear();
    cut_by_isolines.clear();
  }
  const Values &times = viewing.times;
  if (times.empty() || interval.begin >= times.back())
    return;
  const Values at_end = forcing.with_lift(slab(interval.end), interval.end);
  seen.whole_u.include(system.extents(at_end).at(index));
  Matrix whole = viewing.is_thorough ? slab.coefficients : Matrix(at_end);
  if (viewing.is_thorough)
    forcing.add_lift(interval, whole);
  modes.add_slab(system.n_fields() == 1 ? whole : system.rows.of_field(whole, index),
                 interval.length());
  for (auto t = std::upper_bound(times.begin(), times.end(), interval.begin);
       t != times.end() && has_viscosity; ++t) {
    const double earlier = *t * (1 - Observations::rise_share);
    if (earlier > interval.end)
      break;
    if (earlier > interval.begin)
      just_before[*t] = values_inside(probes, own(forcing.with_lift(slab(earlier), earlier)));
  }
  for (auto t = std::upper_bound(times.begin(), times.end(), interval.begin);
       t != times.end() && *t <= interval.end; ++t)
    see_output(*t, slab, fluxes);
}

void Observer::continue_from(Observations earlier)
{
  earlier.start = seen.start;
  earlier.scales.resize(seen.scales.size());
  earlier.u.include(initial_values);
  earlier.whole_u.include(initial_values);
  seen = std::move(earlier);
  for (const Observations::Row &row : seen.rows) {
    viewing.times.push_back(row.time);
    if (!row.field.empty() || !row.line.empty())
      viewing.sampled_times.push_back(row.time);
  }
  sort_unique(viewing.times);
  sort_unique(viewing.sampled_times);
}

Observed Observer::result(const Report &report) const
{
  Observed observed{seen,           viewing.samples, field ? viewing.samples->weights : Values(),
                    modes.result(), degree,          has_viscosity};
  Resolution &resolution = observed.resolution;
  resolution.top_at_probes =
      in_cells_of(probes, system.communicator(),
                  [&](std::size_t, std::size_t cell) { return resolution.top_at_outputs[cell]; });
  resolution.kink_at_probes =
      in_cells_of(probes, system.communicator(), [&](std::size_t, std::size_t cell) {
        return kinked_cells.count(cell) > 0 ? resolution.variation[cell] : 0;
      });
  resolution.cut_by_isolines = cut_by_isolines;
  const Extent u = seen.whole_u;
  observed.noise = std::max(report.time_error.value_or(on_given_slabs) * u.size(),
                            report.time_error ? share_of_tolerance * problem.time.tolerance *
                                                    std::min(u.width(), u.size())
                                              : 0);
  observed.n_products =
      static_cast<double>(report.basis_size * (report.n_slabs + report.n_iterations));
  observed.of_name = index == 0 ? "" : " of " + system.names[index];
  observed.names = names;
  observed.n_fluxes = flux_indices.size();
  return observed;
}

FieldSet Observer::operands() const
{
  FieldSet used;
  for (const auto *list : {&integrands, &regions})
    for (const Coefficient &coefficient : *list)
      used |= coefficient.fields;
  return used;
}

#define HEATWAVE_INSTANTIATE(dim)                                                                  \
  template Observer::Observer(const DiscreteProblem<dim> &, const Outputs<dim> &, Viewing,         \
                              std::size_t);
HEATWAVE_FOR_EACH_DIMENSION(HEATWAVE_INSTANTIATE)

} // namespace heatwave
