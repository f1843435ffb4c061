#include "data/separation.h"

#include "base/memory.h"
#include "base/times.h"
#include "data/interpolant.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace heatwave {
namespace {

/// A datum is first looked at everywhere at so many scattered times, at these early shares of the
/// end time, and between so many of its switches and at so many of its landmarks.
constexpr std::size_t n_seeds = 20, most_switches_seen = 64, most_landmarks_seen = 16;
constexpr std::array early_shares{1e-2, 1e-4, 1e-7};

/// A separation is confirmed at this fraction of about so many of its panels.
constexpr double confirming_fraction = 0.37;
constexpr std::size_t n_confirming_panels = 12;

/// A signal may have so many panels, and some more for each switch.
constexpr std::size_t spare_signal_panels = 20000, panels_per_switch = 4;

/// The bounds on the shapes of a datum that must be separated. They may take a share of the memory,
/// and each needs its points and some nodal vectors.
constexpr double fewest_shapes = 4, most_forced_shapes = 96, memory_share = 0.25,
                 vectors_per_shape = 6;

/// A datum without a low rank is sampled everywhere on up to so many panels, and checked at so many
/// times. A panel takes the room of `shapes_per_panel` while it is fitted, and 20 must fit.
constexpr std::size_t most_sampled_panels = 256, n_sampled_checks = 80;
constexpr double shapes_per_panel = 32, least_sampling_shapes = 20 * shapes_per_panel;

Response respond(const Datum &datum, Values shape)
{
  for (std::size_t i = 0; i < shape.size(); ++i)
    shape[i] *= datum.unit(i);
  return datum.respond(shape);
}

/// The times at which a datum is first looked at everywhere: scattered, early, between its
/// switches, and at its landmarks.
Values telling_times(double end_time, const Events &events)
{
  Values times(early_shares.begin(), early_shares.end());
  scale(times, end_time);
  for (std::size_t k = 0; k < n_seeds; ++k)
    times.push_back(end_time * scattered(k));
  const Values &switches = events.switches, &landmarks = events.landmarks;
  // An odd stride meets both the pulses of a train and its pauses.
  for (std::size_t k = 0; k < switches.size(); k += switches.size() / most_switches_seen | 1)
    times.push_back(Interval{k == 0 ? 0 : switches[k - 1], switches[k]}.at(scattered(k)));
  if (!switches.empty())
    times.push_back(Interval{switches.back(), end_time}.at(scattered(0)));
  for (std::size_t k = 0; k < landmarks.size(); k += landmarks.size() / most_landmarks_seen | 1)
    times.push_back(landmarks[k] * (1 + time_resolution));
  return times;
}

/// What a separation is asked for.
struct Request {
  double end_time, tolerance;
  Events events;
  std::function<void(std::size_t)> progress;
  bool may_give_up = false;
};

Signal fit(const Datum &datum, Sampled &function, const Request &request, std::size_t most_panels)
{
  function.switches = request.events.switches;
  function.progress = request.progress;
  function.check_values = function.sample(function.check_times);
  // Data on an offset are fitted to the share of their size by which they vary, as u is.
  const Matrix &values = function.check_values;
  double variation = 0;
  for (std::size_t k = 0; k < values.n_columns(); ++k)
    variation = std::max(variation, extent_of(values.column(k).data(), values.n_rows()).width());
  const double share =
      std::min(1., function.overall(variation) / function.overall(max_abs(values.values())));
  try {
    return fit_signal(function, request.end_time, std::max(finest_data, share * request.tolerance),
                      most_panels);
  } catch (const InputError &error) {
    const std::string message = error.what();
    throw InputError(message.rfind("it ", 0) == 0 ? datum.name + ": " + message : message);
  }
}

std::optional<Separation> interpolate(const Datum &datum, const Communicator &comm,
                                      const Request &request, std::size_t most_shapes)
{
  const double end_time = request.end_time;
  Interpolant interpolant(datum, comm, request.tolerance, most_shapes);
  interpolant.gives_up = request.may_give_up;
  for (const double t : telling_times(end_time, request.events)) {
    interpolant.learn(t);
    request.progress(0);
  }

  Sampled function;
  function.sample = [&](const Values &times) { return interpolant.coefficients(times); };
  function.check_times = search_times(end_time, request.events);
  while (!interpolant.is_full()) {
    if (interpolant.scan(function.check_times))
      continue;
    if (interpolant.shapes.empty())
      return Separation();
    Separation result{
        {},
        fit(datum, function, request,
            spare_signal_panels + panels_per_switch * request.events.switches.size())};

    const std::vector<Signal::Panel> &panels = result.signal.panels;
    bool has_learnt = false;
    for (std::size_t p = 0; p < panels.size(); p += 1 + panels.size() / n_confirming_panels)
      has_learnt |= interpolant.learn(panels[p].piece.interval.at(confirming_fraction));
    if (has_learnt)
      continue;
    for (const Values &shape : interpolant.shapes)
      result.responses.push_back(respond(datum, shape));
    return result;
  }
  return std::nullopt;
}

Separation sample(const Datum &datum, const Communicator &comm, const Request &request,
                  std::size_t most_panels)
{
  Sampled function;
  function.sample = [&](const Values &times) { return sample_everywhere(datum, comm, times); };
  function.overall = [&](double value) { return comm.max(value); };
  function.check_times = telling_times(request.end_time, request.events);
  for (std::size_t k = n_seeds; k < n_sampled_checks; ++k)
    function.check_times.push_back(request.end_time * scattered(k));
  sort_unique(function.check_times);
  Separation result{{}, fit(datum, function, request, most_panels)};

  // Each Legendre coefficient of each panel becomes a shape, and the polynomial its signal.
  for (auto &[piece, first, error] : result.signal.panels) {
    const std::size_t p = piece.coefficients.n_columns();
    first = result.responses.size();
    Matrix identity(p, p);
    for (std::size_t k = 0; k < p; ++k) {
      result.responses.push_back(respond(datum, piece.coefficients.column(k)));
      identity(k, k) = 1;
    }
    piece.coefficients = std::move(identity);
    error = 0;
  }
  result.signal.size = result.responses.size();
  return result;
}

} // namespace

std::optional<Separation> separate(const Datum &datum, const SpatialSystem &system,
                                   const TimeProblem &problem)
{
  const Communicator &comm = system.communicator();
  Request request{problem.end_time, problem.data_tolerance(), problem.events_of(datum, comm),
                  [&](std::size_t n_panels) {
                    problem.log.progress(
                        fmt::format("following {} in time: {} panels", datum.name, n_panels));
                  }};
  const bool may_stay = request.may_give_up = problem.is_adaptive() && !datum.is_dirichlet;
  const double most_shapes = may_stay ? CostModel::most_load_shapes() + 1 : most_forced_shapes;
  const double shape_bytes =
      sizeof(double) * comm.sum(static_cast<double>(datum.n_points()) +
                                vectors_per_shape * static_cast<double>(system.n_rows()));
  const double n_affordable = memory_share * usable_memory(comm) / shape_bytes;
  if (auto result = interpolate(
          datum, comm, request,
          static_cast<std::size_t>(std::clamp(n_affordable, fewest_shapes, most_shapes)));
      result || may_stay)
    return result;
  require_memory(comm, least_sampling_shapes * shape_bytes,
                 datum.name + ": following it in space and time",
                 "Write it as a short sum of products f(x) g(t), or coarsen the mesh.");
  return sample(
      datum, comm, request,
      std::min(most_sampled_panels, static_cast<std::size_t>(n_affordable / shapes_per_panel)));
}

} // namespace heatwave
