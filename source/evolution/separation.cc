#include "evolution/separation.h"

#include "base/memory.h"

#include <algorithm>
#include <cmath>

namespace heatwave {
namespace {

constexpr std::size_t n_seeds = 20, n_scan_times = 4096, n_sentinels = 64;
constexpr std::size_t most_signal_panels = 20000, most_sampled_panels = 256;

/// Point k of a sequence that fills [0, 1] evenly and meets no round number.
double scattered(std::size_t k)
{
  return std::fmod(0.6180339887498949 * static_cast<double>(k + 1), 1.);
}

Matrix sample_everywhere(const Datum &datum, const Communicator &comm, const Values &times)
{
  Matrix values(times.size(), datum.n_points);
  comm.together([&] {
    for (std::size_t k = 0; k < times.size(); ++k)
      for (std::size_t i = 0; i < datum.n_points; ++i)
        values(k, i) = datum.value(i, times[k]);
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

  bool is_full() const { return shapes.size() >= most; }

  /// The shapes' coefficients at each time.
  Matrix coefficients(const Values &times) const
  {
    Matrix c(times.size(), shapes.size());
    comm.together([&] {
      for (std::size_t k = 0; k < times.size(); ++k)
        for (std::size_t r = 0; r < anchors.size(); ++r)
          if (anchors[r])
            c(k, r) = datum.value(*anchors[r], times[k]);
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
    largest = std::max(largest, comm.max(max_abs(rest)));
    const Matrix c = coefficients({t});
    for (std::size_t r = 0; r < shapes.size(); ++r)
      add(rest, -c(0, r), shapes[r]);
    const auto [error, owner] = comm.argmax(max_abs(rest));
    if (error <= tolerance * largest || error < 1e-290)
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
      for (std::size_t k = 0; k < times.size() && datum.n_points > 0; ++k)
        for (std::size_t s = 0; s < std::min(n_sentinels, datum.n_points); ++s) {
          const auto start =
              static_cast<std::size_t>(scattered(k) * static_cast<double>(datum.n_points));
          const std::size_t i =
              (start + s * std::max<std::size_t>(1, datum.n_points / n_sentinels)) % datum.n_points;
          double rest = datum.value(i, times[k]);
          for (std::size_t r = 0; r < shapes.size(); ++r)
            rest -= c(k, r) * shapes[r][i];
          errors[k] = std::max(errors[k], std::abs(rest));
        }
    });
    comm.sum(errors.data(), errors.size());
    bool has_learnt = false;
    for (std::size_t first = 0; first < times.size(); first += times.size() / 8) {
      const std::size_t worst =
          std::max_element(&errors[first], &errors[first] + times.size() / 8) - errors.data();
      if (errors[worst] > tolerance * largest)
        has_learnt |= learn(times[worst]);
    }
    return has_learnt;
  }

  std::vector<Values> shapes;

private:
  const Datum &datum;
  const Communicator &comm;
  double tolerance, largest = 0;
  std::size_t most;
  std::vector<std::optional<std::size_t>> anchors; ///< Known to the rank that has the point.
  std::vector<Values> at_anchor;                   ///< The earlier shapes at each anchor.
};

std::optional<Separation> interpolate(const Datum &datum, const Communicator &comm, double end_time,
                                      double tolerance, std::size_t most_shapes)
{
  Interpolant interpolant(datum, comm, tolerance, most_shapes);
  for (std::size_t k = 0; k < n_seeds; ++k)
    interpolant.learn(end_time * scattered(k));
  for (const double early : {1e-2, 1e-4, 1e-7})
    interpolant.learn(end_time * early);

  Sampled function;
  function.sample = [&](const Values &times) { return interpolant.coefficients(times); };
  for (std::size_t k = 0; k < n_scan_times; ++k)
    function.check_times.push_back(end_time * (static_cast<double>(k) + 0.4142) / n_scan_times);
  while (!interpolant.is_full()) {
    if (interpolant.scan(function.check_times))
      continue;
    if (interpolant.shapes.empty())
      return Separation();
    function.check_values = function.sample(function.check_times);
    Separation result{{}, fit_signal(function, end_time, tolerance, most_signal_panels)};

    const std::vector<Signal::Panel> &panels = result.signal.panels;
    bool has_learnt = false;
    for (std::size_t p = 0; p < panels.size(); p += 1 + panels.size() / 12)
      has_learnt |= interpolant.learn(panels[p].piece.interval.at(0.37));
    if (has_learnt)
      continue;
    for (const Values &shape : interpolant.shapes)
      result.responses.push_back(datum.respond(shape));
    return result;
  }
  return std::nullopt;
}

Separation sample(const Datum &datum, const Communicator &comm, double end_time, double tolerance,
                  std::size_t most_panels)
{
  Sampled function;
  function.sample = [&](const Values &times) { return sample_everywhere(datum, comm, times); };
  function.overall = [&](double value) { return comm.max(value); };
  for (std::size_t k = 0; k < 4 * n_seeds; ++k)
    function.check_times.push_back(end_time * scattered(k));
  std::sort(function.check_times.begin(), function.check_times.end());
  function.check_values = function.sample(function.check_times);
  Separation result{{}, fit_signal(function, end_time, tolerance, most_panels)};

  // Each Legendre coefficient of each panel becomes a shape, and the polynomial its signal.
  for (auto &[piece, first] : result.signal.panels) {
    const std::size_t p = piece.coefficients.n_columns();
    first = result.responses.size();
    Matrix identity(p, p);
    for (std::size_t k = 0; k < p; ++k) {
      result.responses.push_back(datum.respond(piece.coefficients.column(k)));
      identity(k, k) = 1;
    }
    piece.coefficients = std::move(identity);
  }
  result.signal.size = result.responses.size();
  return result;
}

} // namespace

Separation separate(const Datum &datum, const SpatialSystem &system, double end_time,
                    double tolerance)
{
  const Communicator &comm = system.communicator();
  const double shape_bytes =
      8 * comm.sum(static_cast<double>(datum.n_points) + 6 * static_cast<double>(system.n_rows()));
  const double n_affordable = 0.25 * usable_memory(comm) / shape_bytes;
  if (auto result = interpolate(datum, comm, end_time, tolerance,
                                static_cast<std::size_t>(std::clamp(n_affordable, 4., 96.))))
    return std::move(*result);
  require_memory(comm, 4 * 160 * shape_bytes, datum.name + ": following it in space and time",
                 "Write it as a short sum of products f(x) g(t), or coarsen the mesh.");
  return sample(datum, comm, end_time, tolerance,
                std::min(most_sampled_panels, static_cast<std::size_t>(n_affordable / 32)));
}

} // namespace heatwave
