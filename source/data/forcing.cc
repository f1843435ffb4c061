#include "data/forcing.h"

#include "algebra/scalar_solvers.h"
#include "data/separation.h"

#include <algorithm>

namespace heatwave {

Forcing::Forcing(const SpatialSystem &system, const TimeProblem &problem) : system(system)
{
  const auto add_switches = [this](const Values &times) {
    switches.insert(switches.end(), times.begin(), times.end());
  };
  add({system.steady}, Signal::linear(1, 0, problem.end_time));
  if (system.velocity)
    add({{system.velocity, {}, {}}}, Signal::linear(0, 1, problem.end_time));
  for (const Datum &datum : system.varying) {
    std::optional<Separation> separation = separate(datum, system, problem);
    if (!separation) {
      moving.push_back(&datum);
      add_switches(problem.events_of(datum).switches);
    } else if (!separation->responses.empty()) {
      defect += separation->signal.defect;
      add_switches(separation->signal.switches);
      add(separation->responses, std::move(separation->signal));
    } else if (!datum.is_dirichlet && datum.name != "Boundary/Open")
      problem.log.warn(zero_warning(datum.name));
  }
  for (const PointFunction &function : system.nonlinear)
    add_switches(problem.events_of(function).switches);
  sort_unique(switches);
  is_sampled = !moving.empty() || !system.nonlinear.empty();

  Values u;
  for (std::size_t k = 0; k < loads.size(); ++k) {
    const std::vector<Signal::Panel> &panels = loads[k].signal.panels;
    for (std::size_t p = 0; p < panels.size() && lifts[k].size() > 0; p += 1 + panels.size() / 16)
      for (const double fraction : {0.2, 0.6, 1.}) {
        u.assign(system.n_rows(), 0);
        add_lift(panels[p].piece.interval.at(fraction), u);
        largest_lift = std::max(largest_lift, max_abs(u));
      }
  }
  largest_lift = system.communicator().max(largest_lift);
}

Forcing::Forcing(const SpatialSystem &system, Values initial_load, double end_time) : system(system)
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

void Forcing::add_lift(double t, Values &u) const
{
  for (std::size_t k = 0; k < loads.size(); ++k)
    if (lifts[k].size() > 0)
      heatwave::add(u, 1, product(lifts[k], loads[k].signal(t)));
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

Values Forcing::initial_value() const
{
  Values total(system.rows.size());
  for (const Load &load : loads)
    if (load.direct.n_columns() > 0)
      heatwave::add(total, 1, product(load.direct, load.signal(0)));
  total.resize(system.n_rows());
  Values u = solve_mass(system.pencil, std::move(total));
  add_lift(0, u);
  return u;
}

} // namespace heatwave
