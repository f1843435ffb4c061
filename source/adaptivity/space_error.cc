#include "adaptivity/space_error.h"

#include <fmt/core.h>

namespace heatwave {
namespace {

/// With more of the field than this in the polynomials of the highest degree, the cells do not
/// follow it, and that share counts as its error.
constexpr double resolved_share = 0.15;

/// A field that varies by less than so many times the noise has nothing to resolve.
constexpr double above_noise = 10;

/// Two solves whose ranges of u differ by this factor have nothing in common: one has missed a
/// source, or is unstable. A point source's peak differs by up to 4.
constexpr double unlike_ranges = 10;

/// Against its root mean square in a cell: a polynomial's largest value, and a line's rise.
constexpr double crest_factor = 2, rise_factor = 3.5;

/// What a cell's next degree would hold, if its highest holds `top` of a field with this range and
/// each degree holds the same share of the one before.
double beyond_top(double top, double range, unsigned int degree)
{
  return top > 0 ? crest_factor * top * std::min(1., std::pow(top / range, 1. / degree)) : 0;
}

std::string where_of(const Comparison::Difference &difference, int dimension)
{
  return fmt::format(
      "of the range of {} ({:.2g}), at {}t = {:.4g}", difference.name, difference.amount,
      difference.place ? to_text(*difference.place, dimension) + " and " : "", difference.time);
}

} // namespace

bool is_blind(const ObservedFields &better, double level)
{
  // A smooth field has about half of what is expected here.
  constexpr double next_to_nothing = 0.05;
  return std::any_of(better.begin(), better.end(), [&](const Observed &field) {
    const Resolution &resolution = field.resolution;
    const double expected = std::pow(resolution.second_share, field.degree / (field.degree - 1.));
    return expected > level && resolution.top_share < next_to_nothing * expected;
  });
}

std::string describe(const DataError &data, int dimension)
{
  return fmt::format("the cells near {} do not resolve {}", to_text(data.place, dimension),
                     data.name);
}

std::string SpaceError::description() const
{
  return fmt::format("{} {}",
                     value >= 1         ? "all"
                     : value >= notable ? fmt::format("{:.2g}%", 100 * std::min(value, 0.99))
                                        : fmt::format("{:.1e}", value),
                     where);
}

void SpaceError::tell(const Log &log, bool has_tolerance) const
{
  if (!remark.empty())
    log.note(remark);
  if (!line_warning.empty() && (has_tolerance || value <= notable))
    log.warn(line_warning);
  if (value > notable && !has_tolerance)
    log.warn(fmt::format("the mesh {} too coarse. The error in space {} {}. Set Space/Tolerance, "
                         "or refine the mesh there.",
                         is_bound ? "may be" : "is",
                         is_bound ? "has only a bound, which is" : "is about", description()));
}

Assessment::Assessment(const MeshedProblem &mesh, const Observed &better, const Observed &worse,
                       const DataError &data, const Observed &resolved, double factor, double level)
    : comparison(mesh.quantities, better, worse, level), probe_shares(comparison.probe_shares)
{
  const int dimension = mesh.quantities.dimension;
  const auto consider = [this](double share, const std::string &where) {
    if (share > of_solution || error.where.empty())
      error.where = where;
    of_solution = std::max(of_solution, share);
  };
  consider(factor * comparison.worst().share(), where_of(comparison.worst(), dimension));
  scale(probe_shares, factor);

  const Observations &seen = better.observations;
  const double noise = comparison.noise * seen.whole_u.width();
  const double range = std::max({seen.u.width(), noise / level, least_scale});
  for (std::size_t k = 0; k < probe_shares.size(); ++k) {
    const double share =
        std::max(beyond_top(better.resolution.top_at_probes[k], range, better.degree),
                 rise_factor * better.resolution.kink_at_probes[k] / better.degree) /
        comparison.differences[0].unit;
    probe_shares[k] = std::max(probe_shares[k], share);
    if (share > of_solution)
      consider(share, "of the range of the probes" + better.of_name +
                          ", in the cell of the one at " +
                          to_text(mesh.quantities.probes[k], dimension));
  }
  const double variation = mesh.comm.max(max_abs(better.resolution.variation));
  is_resolved = better.resolution.top_share < resolved_share || variation < above_noise * noise;
  if (!is_resolved)
    consider(better.resolution.top_share,
             (better.of_name.empty() ? "of the field" : better.of_name.substr(1)) +
                 ", which varies too quickly for its cells");

  if (const auto [least, most] =
          std::minmax({seen.whole_u.width(), worse.observations.whole_u.width()});
      comparison.noise < 1 && most > unlike_ranges * least) {
    is_resolved = false;
    consider(1, "of the range, since two solves do not even agree on the size" +
                    (better.of_name.empty() ? " of u" : better.of_name));
  }

  for (std::size_t c = 0; c < data.relative.size(); ++c)
    data_shares.push_back(data.relative[c] * rise_factor * resolved.resolution.variation[c] /
                          range);
  of_data = std::min(1., std::max(data.share, mesh.comm.max(max_abs(data_shares))));
  error.value = of_solution + of_data;
  if (of_data > of_solution)
    error.where = "of the range, since " + describe(data, dimension);
  for (const Comparison::Difference &difference : comparison.differences)
    if (difference.is_hidden && comparison.noise < 1)
      error.remark += fmt::format("{}{}",
                                  error.remark.empty()
                                      ? "Too little change to tell from the time error, so that "
                                        "the error in space is measured against a wider range: "
                                      : ", ",
                                  difference.name);
  if (const auto &line = comparison.of_line; line && line->share() > SpaceError::notable)
    error.line_warning = fmt::format(
        "Output/Line: its error in space may be {}, as a root mean square. Refine the mesh along "
        "it, or put probes there and set Space/Tolerance.",
        SpaceError{line->share(), true, where_of(*line, dimension), {}, {}}.description());
  for (std::size_t r = 0; r < seen.rows.size(); ++r) {
    error.changes.push_back(seen.rows[r].values);
    add(error.changes.back(), -1, worse.observations.rows[r].values);
  }
}

Assessment assess(const MeshedProblem &mesh, const ObservedFields &better,
                  const ObservedFields &worse, const DataError &data,
                  const ObservedFields &resolved, double factor, double level)
{
  Assessment all(mesh, better[0], worse[0], data, resolved[0], factor, level);
  const auto raise = [](Values &shares, const Values &others) {
    std::transform(shares.begin(), shares.end(), others.begin(), shares.begin(),
                   [](double a, double b) { return std::max(a, b); });
  };
  for (std::size_t f = 1; f < better.size(); ++f) {
    const Assessment own(mesh, better[f], worse[f], data, resolved[f], factor, level);
    SpaceError &error = all.error;
    if (own.error.value > error.value)
      std::tie(error.value, error.where) = std::tie(own.error.value, own.error.where);
    error.remark +=
        (error.remark.empty() || own.error.remark.empty() ? "" : "\n") + own.error.remark;
    if (error.line_warning.empty())
      error.line_warning = own.error.line_warning;
    for (std::size_t r = 0; r < error.changes.size(); ++r)
      error.changes[r].insert(error.changes[r].end(), own.error.changes[r].begin(),
                              own.error.changes[r].end());
    all.comparison.include(own.comparison);
    raise(all.probe_shares, own.probe_shares);
    raise(all.data_shares, own.data_shares);
    all.of_data = std::max(all.of_data, own.of_data);
    all.of_solution = std::max(all.of_solution, own.of_solution);
    all.is_resolved &= own.is_resolved;
  }
  return all;
}

} // namespace heatwave
