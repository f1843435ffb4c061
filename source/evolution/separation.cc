#include "evolution/separation.h"

#include "base/memory.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace heatwave {
namespace {

constexpr std::size_t n_seeds = 20, n_sentinels = 64;
constexpr std::size_t spare_signal_panels = 20000, most_sampled_panels = 256;

/// Point k of a sequence that fills [0, 1] evenly and meets no round number.
double scattered(std::size_t k)
{
  return std::fmod(0.6180339887498949 * static_cast<double>(k + 1), 1.);
}

double unit_of(const Datum &datum, std::size_t point)
{
  return datum.units.empty() ? 1 : datum.units[point];
}

double measured(const Datum &datum, std::size_t point, double t)
{
  return datum.at(point, t) / unit_of(datum, point);
}

Response respond(const Datum &datum, Values shape)
{
  for (std::size_t i = 0; i < shape.size(); ++i)
    shape[i] *= unit_of(datum, i);
  return datum.respond(shape);
}

Matrix sample_everywhere(const Datum &datum, const Communicator &comm, const Values &times)
{
  Matrix values(times.size(), datum.n_points());
  comm.together([&] {
    for (std::size_t k = 0; k < times.size(); ++k) {
      const Values all = datum.all(times[k]);
      for (std::size_t i = 0; i < all.size(); ++i)
        values(k, i) = all[i] / unit_of(datum, i);
    }
  });
  return values;
}

/// Greedy empirical interpolation. Shape k is 1 at anchor k, 0 at the earlier anchors and at most
/// 1 in size elsewhere.
class Interpolant {
public:
  Interpolant(const Datum &datum, const Communicator &comm, double tolerance, std::size_t most)
      : datum(datum), comm(comm), tolerance(tolerance), most(most)
  {
  }

  /// It has all the shapes that it may, or many, of which the last still explained little.
  bool is_full() const
  {
    return shapes.size() >= most ||
           (gives_up && shapes.size() >= 10 && std::abs(at_anchor.back().back()) > 0.03 * largest);
  }

  /// The shapes' coefficients at each time.
  Matrix coefficients(const Values &times) const
  {
    Matrix c(times.size(), shapes.size());
    comm.together([&] {
      for (std::size_t k = 0; k < times.size(); ++k)
        for (std::size_t r = 0; r < anchors.size(); ++r)
          if (anchors[r])
            c(k, r) = measured(datum, *anchors[r], times[k]);
    });
    comm.sum(c.data(), c.size());
    for (std::size_t k = 0; k < times.size(); ++k)
      for (std::size_t r = 0; r < shapes.size(); ++r)
        for (std::size_t earlier = 0; earlier < r; ++earlier)
          c(k, r) -= at_anchor[r][earlier] * c(k, earlier);
    return c;
  }

  /// Adds a shape if the datum at time t is not yet reproduced, and says whether it did.
  bool learn(double t)
  {
    if (is_full())
      return false;
    Values rest = sample_everywhere(datum, comm, {t}).values();
    const double size = comm.max(max_abs(rest));
    largest = std::max(largest, size);
    const Matrix c = coefficients({t});
    for (std::size_t r = 0; r < shapes.size(); ++r)
      add(rest, -c(0, r), shapes[r]);
    const auto [error, owner] = comm.argmax(max_abs(rest));
    if (error <= tolerance * std::max(size, typical()) || error < 1e-290)
      return false;

    Values known(shapes.size() + 1);
    anchors.emplace_back();
    if (owner == comm.rank()) {
      const std::size_t point = std::find_if(rest.begin(), rest.end(),
                                             [e = error](double x) { return std::abs(x) == e; }) -
                                rest.begin();
      for (std::size_t r = 0; r < shapes.size(); ++r)
        known[r] = shapes[r][point];
      known.back() = rest[point];
      anchors.back() = point;
    }
    comm.broadcast(known, owner);
    scale(rest, 1 / known.back());
    at_anchor.push_back(std::move(known));
    shapes.push_back(std::move(rest));
    return true;
  }

  /// Compares with the datum at a few changing points at each of many times, learns from the worst
  /// time, and says whether there was something to learn.
  bool scan(const Values &times)
  {
    const Matrix c = coefficients(times);
    Values errors(times.size());
    comm.together([&] {
      for (std::size_t k = 0; k < times.size() && datum.n_points() > 0; ++k)
        for (std::size_t s = 0; s < std::min(n_sentinels, datum.n_points()); ++s) {
          const auto start =
              static_cast<std::size_t>(scattered(k) * static_cast<double>(datum.n_points()));
          const std::size_t i =
              (start + s * std::max<std::size_t>(1, datum.n_points() / n_sentinels)) %
              datum.n_points();
          double rest = measured(datum, i, times[k]);
          for (std::size_t r = 0; r < shapes.size(); ++r)
            rest -= c(k, r) * shapes[r][i];
          errors[k] = std::max(errors[k], std::abs(rest) -
                                              (shapes.empty() ? 0 : tolerance * std::abs(c(k, 0))));
        }
    });
    comm.sum(errors.data(), errors.size());
    double integral = 0;
    for (std::size_t k = 1; k < times.size() && !shapes.empty(); ++k)
      integral += (times[k] - times[k - 1]) * max_abs({c.row(k), c.row(k + 1)});
    mean = integral / times.back();
    bool has_learnt = false;
    const auto part = static_cast<std::ptrdiff_t>(times.size() / 8 + 1);
    for (auto first = errors.begin(); first != errors.end();) {
      const auto end = first + std::min(part, errors.end() - first),
                 worst = std::max_element(first, end);
      if (const double t = times[worst - errors.begin()]; *worst > tolerance * typical())
        has_learnt |= learn(t);
      first = end;
    }
    return has_learnt;
  }

  std::vector<Values> shapes;
  bool gives_up = false;

private:
  /// What errors are measured against: not a brief peak, beside which the rest would be lost.
  double typical() const { return std::min(largest, mean.value_or(largest)); }

  const Datum &datum;
  const Communicator &comm;
  double tolerance, largest = 0;
  std::optional<double> mean;
  std::size_t most;
  std::vector<std::optional<std::size_t>> anchors; ///< Known to the rank that has the point.
  std::vector<Values> at_anchor;                   ///< The earlier shapes at each anchor.
};

/// The times at which a datum is first looked at everywhere: scattered, early, between its
/// switches, and at its landmarks.
Values telling_times(double end_time, const Events &events)
{
  constexpr std::size_t most_of_a_kind = 64;
  Values times{1e-2 * end_time, 1e-4 * end_time, 1e-7 * end_time};
  for (std::size_t k = 0; k < n_seeds; ++k)
    times.push_back(end_time * scattered(k));
  const Values &switches = events.switches, &landmarks = events.landmarks;
  // An odd stride meets both the pulses of a train and its pauses.
  for (std::size_t k = 0; k < switches.size(); k += switches.size() / most_of_a_kind | 1)
    times.push_back(Interval{k == 0 ? 0 : switches[k - 1], switches[k]}.at(scattered(k)));
  if (!switches.empty())
    times.push_back(Interval{switches.back(), end_time}.at(scattered(0)));
  for (std::size_t k = 0; k < landmarks.size(); k += landmarks.size() / (most_of_a_kind / 4) | 1)
    times.push_back(landmarks[k] * (1 + 1e-12));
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
  try {
    return fit_signal(function, request.end_time, request.tolerance, most_panels);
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
        fit(datum, function, request, spare_signal_panels + 4 * request.events.switches.size())};

    const std::vector<Signal::Panel> &panels = result.signal.panels;
    bool has_learnt = false;
    for (std::size_t p = 0; p < panels.size(); p += 1 + panels.size() / 12)
      has_learnt |= interpolant.learn(panels[p].piece.interval.at(0.37));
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
  for (std::size_t k = n_seeds; k < 4 * n_seeds; ++k)
    function.check_times.push_back(request.end_time * scattered(k));
  sort_unique(function.check_times);
  Separation result{{}, fit(datum, function, request, most_panels)};

  // Each Legendre coefficient of each panel becomes a shape, and the polynomial its signal.
  for (auto &[piece, first] : result.signal.panels) {
    const std::size_t p = piece.coefficients.n_columns();
    first = result.responses.size();
    Matrix identity(p, p);
    for (std::size_t k = 0; k < p; ++k) {
      result.responses.push_back(respond(datum, piece.coefficients.column(k)));
      identity(k, k) = 1;
    }
    piece.coefficients = std::move(identity);
  }
  result.signal.size = result.responses.size();
  return result;
}

} // namespace

std::optional<Separation> separate(const Datum &datum, const SpatialSystem &system,
                                   const TimeProblem &problem)
{
  const Communicator &comm = system.communicator();
  Request request{problem.end_time, problem.data_tolerance(), problem.events_of(datum),
                  [&](std::size_t n_panels) {
                    problem.log.progress(
                        fmt::format("following {} in time: {} panels", datum.name, n_panels));
                  }};
  const bool may_stay = request.may_give_up = problem.is_adaptive() && !datum.is_dirichlet;
  const double most_shapes = may_stay ? CostModel::most_load_shapes() + 1 : 96;
  const double shape_bytes = 8 * comm.sum(static_cast<double>(datum.n_points()) +
                                          6 * static_cast<double>(system.n_rows()));
  const double n_affordable = 0.25 * usable_memory(comm) / shape_bytes;
  if (auto result =
          interpolate(datum, comm, request,
                      static_cast<std::size_t>(std::clamp(n_affordable, 4., most_shapes)));
      result || may_stay)
    return result;
  require_memory(comm, 4 * 160 * shape_bytes, datum.name + ": following it in space and time",
                 "Write it as a short sum of products f(x) g(t), or coarsen the mesh.");
  return sample(datum, comm, request,
                std::min(most_sampled_panels, static_cast<std::size_t>(n_affordable / 32)));
}

} // namespace heatwave
