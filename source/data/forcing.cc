#include "data/forcing.h"

#include "algebra/scalar_solvers.h"
#include "base/times.h"
#include "data/separation.h"

#include <algorithm>
#include <numeric>

namespace heatwave {
namespace {

/// The Dirichlet values are looked at on up to so many panels of each signal.
constexpr std::size_t most_measured_panels = 64;
constexpr std::array measured_fractions{0.2, 0.6, 1.};

/// A row of M whose sum is below this share of its diagonal says nothing of a mean value: that of a
/// quadratic triangle's vertex sums to 0.
constexpr double least_row_sum = 0.1;

/// An estimate of a source's effect from one row at a time is too high if the source oscillates.
/// This share of it is counted on.
constexpr double sure_share = 1e-3;

/// The mean over time of the largest component.
double mean_size(const Signal &signal)
{
  double integral = 0;
  for (const Signal::Panel &panel : signal.panels)
    integral += panel.piece.interval.length() * max_abs(panel.piece.coefficients.column(0));
  return integral / signal.panels.back().piece.interval.end;
}

} // namespace

Forcing::Forcing(const SpatialSystem &system, const TimeProblem &problem)
    : fields(system.n_fields()), system(system)
{
  const auto add_switches = [this](const Values &times) {
    switches.insert(switches.end(), times.begin(), times.end());
  };
  // The effects refer to the signals, which must stay in place.
  constexpr std::size_t n_other_loads = 2;
  loads.reserve(n_other_loads + system.varying.size());
  add({system.steady}, Signal::linear(1, 0, problem.end_time));
  if (system.velocity)
    add({{system.velocity, {}, {}}}, Signal::linear(0, 1, problem.end_time));
  for (const Datum &datum : system.varying) {
    std::optional<Separation> separation = separate(datum, system, problem);
    if (!separation) {
      moving.push_back(&datum);
      add_switches(problem.events_of(datum, system.communicator()).switches);
    } else if (!separation->responses.empty()) {
      defect += separation->signal.defect;
      add_switches(separation->signal.switches);
      add(separation->responses, std::move(separation->signal));
      measure_effects(problem, datum.field);
    } else if (!datum.is_dirichlet && !system.steady_fields[datum.field] &&
               datum.name.find("/Open") == std::string::npos)
      problem.log.warn(zero_warning(datum.name));
  }
  for (const PointFunction &function : system.nonlinear)
    add_switches(problem.events_of(function, system.communicator()).switches);
  sort_unique(switches);
  is_sampled = !moving.empty() || !system.is_linear();
  measure_values();
}

void Forcing::measure_values()
{
  Values times{0};
  for (std::size_t k = 0; k < loads.size(); ++k) {
    const std::vector<Signal::Panel> &panels = loads[k].signal.panels;
    for (std::size_t p = 0; p < panels.size() && system.communicator().any(lifts[k].size() > 0);
         p += 1 + panels.size() / most_measured_panels)
      for (const double fraction : measured_fractions)
        times.push_back(panels[p].piece.interval.at(fraction));
  }
  for (const double t : times) {
    Values values(system.dirichlet_rows.size());
    for (std::size_t k = 0; k < loads.size(); ++k) {
      const Values signal = loads[k].signal(t);
      for (std::size_t i = 0; i < values.size() && lifts[k].size() > 0; ++i)
        values[i] += dot(lifts[k].row(system.dirichlet_rows[i]), signal.data(), signal.size());
    }
    for (std::size_t i = 0; i < values.size(); ++i)
      fields[system.rows.field_of(system.dirichlet_rows[i])].dirichlet_values.include(values[i]);
  }
  for (OfField &field : fields)
    field.start_values = field.dirichlet_values =
        system.communicator().hull(field.dirichlet_values);

  const Pencil &pencil = system.pencil;
  const Values load = instant_load(0);
  for (std::size_t i = 0; i < load.size(); ++i)
    if (const double sum = std::accumulate(&pencil.mass[pencil.starts[i]],
                                           pencil.mass.data() + pencil.starts[i + 1], 0.);
        !system.rows.is_fixed[i] && sum > least_row_sum * system.masses[i])
      fields[system.rows.field_of(i)].start_values.include(load[i] / sum);
  for (OfField &field : fields)
    field.start_values = system.communicator().hull(field.start_values);
}

// Of the last load.
void Forcing::measure_effects(const TimeProblem &problem, std::size_t field)
{
  const Communicator &comm = system.communicator();
  Values integrals;
  for (const KernelProfile &kernel : problem.kernels)
    integrals.push_back(kernel.integral(problem.end_time));
  const Values &ratios = system.costs->stiffness_ratios;
  const double stiffness = 1 + dot(ratios.data(), integrals.data(), ratios.size());

  const Load &load = loads.back();
  OfField &own = fields[field];
  DataDefect::Effect &effect =
      own.data_defect.effects.emplace_back(DataDefect::Effect{&load.signal, {}, {}});
  for (std::size_t c = 0; c < lifts.back().n_columns(); ++c)
    effect.at_once.push_back(comm.max(max_abs(lifts.back().column(c))));
  for (std::size_t j = 0; j < load.convolved.size() && effect.at_once.empty(); ++j) {
    Values &rates = effect.through_kernel.emplace_back(load.signal.size);
    for (std::size_t c = 0; c < load.convolved[j].n_columns(); ++c)
      rates[c] = system.largest_over_mass(load.convolved[j].column(c))[field];
    own.least_response =
        std::max(own.least_response,
                 sure_share * rates[0] * mean_size(load.signal) * integrals[j] / stiffness);
  }
}

Forcing::Forcing(const SpatialSystem &system, Values initial_load, double end_time)
    : fields(system.n_fields()), system(system)
{
  initial_load.resize(system.rows.size());
  add({{std::move(initial_load), {}, {}}}, Signal::linear(1, 0, end_time));
}

void Forcing::add(const std::vector<Response> &responses, Signal signal)
{
  Load &load = loads.emplace_back(Load{{}, {}, std::move(signal)});
  Matrix &lift = lifts.emplace_back();
  for (std::size_t k = 0; k < responses.size(); ++k) {
    const auto put = [&](Matrix &matrix, const Values &column) {
      matrix.reshape(column.size(), responses.size());
      matrix.set_column(k, column);
    };
    if (responses[k].direct)
      put(load.direct, *responses[k].direct);
    if (responses[k].lift)
      put(lift, *responses[k].lift);
    for (const auto &[kernel, column] : responses[k].convolved) {
      load.convolved.resize(std::max(load.convolved.size(), kernel + 1));
      put(load.convolved[kernel], column);
    }
  }
}

Values Forcing::with_lift(Values u, double t) const
{
  for (std::size_t k = 0; k < loads.size(); ++k)
    if (lifts[k].size() > 0)
      heatwave::add(u, 1, product(lifts[k], loads[k].signal(t)));
  return u;
}

void Forcing::add_lift(Interval slab, Matrix &coefficients) const
{
  for (std::size_t k = 0; k < loads.size(); ++k)
    if (lifts[k].size() > 0)
      for (const Piece &piece : loads[k].signal.on(slab)) {
        coefficients.reshape(system.n_rows(), coefficients.n_columns());
        add_product(coefficients, lifts[k],
                    piece.projected(slab, coefficients.n_columns()).coefficients);
      }
}

Values Forcing::instant_load(double t) const
{
  Values total(system.rows.size());
  for (const Load &load : loads)
    if (load.direct.n_columns() > 0)
      heatwave::add(total, 1, product(load.direct, load.signal.jump(t)));
  total.resize(system.n_rows());
  return total;
}

Values Forcing::initial_value() const
{
  return with_lift(solve_mass(system.pencil, instant_load(0)), 0);
}

bool Forcing::switches_at(double t) const
{
  return std::binary_search(switches.begin(), switches.end(), t, is_earlier);
}

std::optional<Values> Forcing::instant_change(double t) const
{
  if (t > 0 && std::none_of(loads.begin(), loads.end(), [&](const Load &load) {
        return load.direct.n_columns() > 0 && load.signal.switches_at(t);
      }))
    return std::nullopt;
  return solve_mass(system.pencil, instant_load(t));
}

std::vector<const PointFunction *> Forcing::sampled() const
{
  std::vector<const PointFunction *> all = system.nonlinear_terms();
  all.insert(all.end(), moving.begin(), moving.end());
  return all;
}

Values Forcing::search_times(const TimeProblem &problem) const
{
  return is_sampled ? heatwave::search_times(problem.end_time, {switches, {}}) : Values();
}

} // namespace heatwave
