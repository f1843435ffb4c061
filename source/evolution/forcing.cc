#include "evolution/forcing.h"

#include "evolution/separation.h"

#include <algorithm>

namespace heatwave {

Forcing::Forcing(const SpatialSystem &system, double end_time, double tolerance)
{
  add({system.steady}, Signal::linear(1, 0, end_time), system);
  if (system.velocity)
    add({{*system.velocity, {}, {}, true, false}}, Signal::linear(0, 1, end_time), system);
  for (const Datum &datum : system.varying) {
    Separation separation = separate(datum, system, end_time, tolerance);
    if (separation.responses.empty())
      continue;
    const Signal &signal = separation.signal;
    defect += signal.defect;
    switches.insert(switches.end(), signal.switches.begin(), signal.switches.end());
    add(separation.responses, std::move(separation.signal), system);
  }
  std::sort(switches.begin(), switches.end());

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

Forcing::Forcing(const Values &initial_load, double end_time)
    : loads{{Matrix(initial_load), Matrix(initial_load.size(), 0), Signal::linear(1, 0, end_time)}},
      lifts(1)
{
}

void Forcing::add(const std::vector<Response> &responses, Signal signal,
                  const SpatialSystem &system)
{
  const auto gathered = [&](Values Response::*part, bool is_present) {
    Matrix matrix(system.n_rows(), is_present ? responses.size() : 0);
    for (std::size_t k = 0; k < matrix.n_columns(); ++k)
      matrix.set_column(k, responses[k].*part);
    return matrix;
  };
  loads.push_back({gathered(&Response::direct, responses[0].has_direct),
                   gathered(&Response::convolved, responses[0].has_convolved), std::move(signal)});
  lifts.push_back(gathered(&Response::lift, !responses[0].lift.empty()));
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
      for (const Piece &piece : loads[k].signal.on(slab))
        add_product(coefficients, lifts[k],
                    piece.projected(slab, coefficients.n_columns()).coefficients);
}

Values Forcing::initial_load() const
{
  Values total(loads[0].direct.n_rows());
  for (const Load &load : loads)
    if (load.direct.n_columns() > 0)
      heatwave::add(total, 1, product(load.direct, load.signal(0)));
  return total;
}

} // namespace heatwave
