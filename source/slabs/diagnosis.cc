#include "slabs/diagnosis.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>

#include <utility>

namespace heatwave {
namespace {

/// A solution blows up if it grows by a factor of e within this share of its time, and has
/// grown by the second factor at that pace.
constexpr double steep_share = 1e-3, blown_up = 1.5;

/// A switch chatters if u sits on it before and after so many slabs, of which this share were
/// rejected, and which got too short a way to reach the end.
constexpr std::size_t window_length = 50;
constexpr double rejected_share = 0.1;

/// u sits on a jump if the term drops across so many times the tolerance, and across `wider` times
/// that by less than twice as much.
constexpr double nearness = 3, wider = 10, loosest_tolerance = 1e-3;

/// A smaller drop, against the term, may be rounding.
constexpr double least_drop = 1e-9;

/// How much a patch's term drops from u - distance to u + distance. A conductivity may hold u
/// at a jump either way, so its rises count too.
Values drops(const PointFunction &function, std::size_t patch, Arguments at, double distance)
{
  const double *u = at.u[function.field];
  Values shifted(at.size), below(at.size), above(at.size);
  at.u[function.field] = shifted.data();
  for (const double side : {-1, 1}) {
    std::transform(u, u + at.size, shifted.begin(), [&](double x) { return x + side * distance; });
    try {
      function.patches[patch].evaluate(at, (side < 0 ? below : above).data());
    } catch (const Error &) {
      return Values(at.size);
    }
  }
  for (std::size_t k = 0; k < at.size; ++k) {
    const double drop =
        function.is_conductivity ? std::abs(below[k] - above[k]) : below[k] - above[k];
    below[k] = drop > least_drop * std::abs(above[k]) ? drop : 0;
  }
  return below;
}

} // namespace

std::set<Diagnosis::Jump> Diagnosis::jumps() const
{
  const Matrix nodal = system.rows.with_ghosts(Matrix(values));

  std::set<Jump> found;
  for (std::size_t term = 0; term < system.nonlinear.size(); ++term) {
    const PointFunction &function = system.nonlinear[term];
    const double distance =
        nearness * std::min(problem.time.tolerance, loosest_tolerance) * sizes.at(function.field);
    function.for_each_patch(
        system.rows.by_node(nodal), now, [&](std::size_t p, const Arguments &at) {
          const Values near = drops(function, p, at, distance),
                       far = drops(function, p, at, wider * distance);
          for (std::size_t k = 0; k < at.size; ++k)
            if (near[k] > 0 && 2 * near[k] > far[k])
              found.insert({term, function.starts[p] + k, at.u[function.field][k]});
        });
  }
  return found;
}

void Diagnosis::report_chatter(const std::set<Jump> &found, double since) const
{
  system.communicator().together([&] {
    if (!found.empty())
      throw ConvergenceError(
          fmt::format("{}: its switch at u = {:.5g} chatters from about t = {:.6g} on, since each "
                      "side drives u to the other. Smooth the switch, as with tanh.",
                      system.nonlinear[found.begin()->term].name, found.begin()->u, since));
  });
}

void Diagnosis::check(double t, const Values &u, std::uint64_t n_rejected, std::size_t n_slabs_left)
{
  if (system.is_linear())
    return;
  const FieldExtents extents = system.extents(u);
  for (std::size_t f = 0; f < system.n_fields(); ++f) {
    const double size = extents.at(f).size(), before = std::exchange(sizes.at(f), size);
    const double growth_rate = before > 0 && t > now ? std::log(size / before) / (t - now) : 0;
    // The last slabs before a failure may show anything, so a steep rise is not forgotten at once.
    if (growth_rate * t * steep_share > 1)
      last_steep = t;
    else if (t >= last_steep * (1 + steep_share))
      sizes_before_steep.at(f) = size;
  }
  now = t;
  values = u;

  if (++window.n_slabs < window_length)
    return;
  const bool is_stalled =
      static_cast<double>(n_rejected - window.n_rejected_before) > rejected_share * window_length &&
      (t - window.begin) * static_cast<double>(n_slabs_left) <
          (problem.end_time - t) * window_length;
  std::set<Jump> present = is_stalled ? jumps() : std::set<Jump>(), lasting;
  std::set_intersection(present.begin(), present.end(), window.jumps.begin(), window.jumps.end(),
                        std::inserter(lasting, lasting.end()));
  report_chatter(lasting, window.begin);
  window = {t, 0, n_rejected, std::move(present)};
}

void Diagnosis::give_up(const std::string &symptom) const
{
  for (std::size_t f = 0; f < system.n_fields(); ++f)
    if (sizes.at(f) > blown_up * sizes_before_steep.at(f))
      throw ConvergenceError(
          fmt::format("The solution blows up at t = {:.8g}: |{}| has reached {:.3g}. End earlier.",
                      now, system.names[f], sizes.at(f)));
  if (!system.is_linear())
    report_chatter(jumps(), now);
  throw ConvergenceError(symptom);
}

} // namespace heatwave
