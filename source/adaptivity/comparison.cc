#include "adaptivity/comparison.h"

#include <fmt/ranges.h>

namespace heatwave {
namespace {

/// A quantity whose range is within so many times its noise does not vary: it is conserved, or
/// nothing reaches it.
constexpr double within_noise = 3;

/// Noise may take this share of the level. For a quantity that does not vary it takes less.
constexpr double noise_share = 0.5, steady_noise_share = 0.1;

/// That a quantity does not vary is believed once the noise is this share of the level.
constexpr double telling_share = 1e-3;

/// A range counts as agreed if the solves differ by less than this share of it.
constexpr double agreed_share = 0.03;

constexpr double rounding = 1e-12;

/// In the middle of a front, every viscosity gives half the jump, though the true value is that on
/// one side. The solves then differ in their rates, by a share that no mesh lessens. That share of
/// the range counts as the error if the difference, kept up since t = 0, would cross the range.
double on_front(const Observations::Row &a, const Observations::Row &b, std::size_t probe,
                double range, double noise)
{
  if (a.rises.empty() || b.rises.empty())
    return 0;
  const double difference =
      std::abs(a.rises[probe] - b.rises[probe]) - within_noise * noise * range;
  const double steepness = std::min(1., difference / (Observations::rise_share * range));
  return difference > 0 ? range * steepness * steepness * difference /
                              (std::abs(a.rises[probe]) + std::abs(b.rises[probe]))
                        : 0;
}

} // namespace

std::string to_text(const Position &x, int dimension)
{
  return fmt::format("({:.4g})", fmt::join(x.begin(), x.begin() + dimension, ", "));
}

Comparison::Comparison(const Quantities &quantities, const Observed &better, const Observed &worse,
                       double level)
    : level(level), of_name(better.of_name)
{
  const Observations &a = better.observations, &b = worse.observations;
  const double sum = better.noise + worse.noise + rounding * a.whole_u.size();
  noise = sum < a.whole_u.width() ? sum / a.whole_u.width() : 1;
  if (!quantities.probes.empty())
    compare_probes(quantities, a, b);
  compare_named(better, b);
  const bool is_of_field = differences.empty();
  if (is_of_field)
    compare_samples(of_name.empty() ? "the field" : "the values" + of_name,
                    &Observations::Row::field, better.sample_weights, a, b);
  if (a.start.line.empty())
    return;
  compare_samples("the line" + of_name, &Observations::Row::line, Values(a.start.line.size(), 1), a,
                  b);
  if (!is_of_field) {
    of_line = differences.back();
    differences.pop_back();
  }
}

// `scale` is what the range of u would make of the quantity.
void Comparison::set_unit(Difference &difference, Extent values, double scale,
                          double relative_noise)
{
  const double own_noise = relative_noise * scale + rounding * values.size(),
               range = values.width();
  const bool varies = range > within_noise * own_noise;
  difference.unit = varies ? std::max(range, own_noise / (noise_share * level))
                           : std::max({scale, own_noise / (steady_noise_share * level),
                                       difference.amount, least_scale});
  difference.is_hidden = difference.unit > range;
  if (scale > 0 && relative_noise < 1)
    harmless_noise =
        std::min(harmless_noise, level * (varies ? noise_share * range / scale : telling_share));
  if (scale > 0 && varies && difference.amount < agreed_share * range)
    needed_noise = std::min(needed_noise, level * noise_share * range / scale);
}

void Comparison::compare_probes(const Quantities &quantities, const Observations &better,
                                const Observations &worse)
{
  Difference &difference = differences.emplace_back(Difference{"the probes" + of_name});
  probe_shares.resize(quantities.probes.size());
  Extent values = extent_of(better.start.values.data(), probe_shares.size());
  for (const Observations::Row &row : better.rows)
    values.include(extent_of(row.values.data(), probe_shares.size()));
  for (std::size_t r = 0; r < better.rows.size(); ++r)
    for (std::size_t k = 0; k < probe_shares.size(); ++k) {
      const double amount =
          std::max(std::abs(better.rows[r].values[k] - worse.rows[r].values[k]),
                   on_front(better.rows[r], worse.rows[r], k, better.whole_u.width(), noise));
      probe_shares[k] = std::max(probe_shares[k], amount);
      if (amount > difference.amount)
        difference = {difference.name, amount, better.rows[r].time, quantities.probes[k]};
    }
  set_unit(difference, values, better.whole_u.width(), noise);
  scale(probe_shares, 1 / difference.unit);
}

void Comparison::compare_named(const Observed &observed, const Observations &worse)
{
  const Observations &better = observed.observations;
  const std::size_t first = probe_shares.size(), n_named = observed.names.size();
  const double of_integrals = !observed.noise_of_others
                                  ? noise
                                  : std::max(noise < 1 ? noise : 0, 2 * *observed.noise_of_others);
  double largest_flux = 0;
  for (const Observations::Row &row : better.rows)
    for (std::size_t k = n_named - observed.n_fluxes; k < n_named; ++k)
      largest_flux = std::max(largest_flux, std::abs(row.values[first + k]));
  for (std::size_t k = 0; k < n_named; ++k) {
    Difference &difference = differences.emplace_back(Difference{observed.names[k]});
    Extent values;
    values.include(better.start.values[first + k]);
    Extent computed = values; // Without what the quadrature misses.
    double of_u = 0;
    for (std::size_t r = 0; r < better.rows.size(); ++r) {
      const auto miss = [k](const Observations::Row &row) {
        return k < row.misses.size() && std::isfinite(row.misses[k]) ? row.misses[k] : 0;
      };
      const Observations::Row &a = better.rows[r], &b = worse.rows[r];
      const double change = a.values[first + k] - b.values[first + k];
      computed.include(a.values[first + k]);
      values.include(a.values[first + k] + miss(a));
      of_u = std::max(of_u, std::abs(change + miss(a) - miss(b)));
      if (const double amount = std::abs(change) + std::abs(miss(a)); amount > difference.amount)
        difference = {difference.name, amount, a.time};
    }
    difference.is_by_isolines = 2 * of_u < difference.amount;
    difference.is_flux = k + observed.n_fluxes >= n_named;
    // An integral that nothing moves, such as a volume, is measured against its size.
    const bool is_fixed = better.scales[k] == 0 && computed.width() <= rounding * computed.size();
    const double scale = is_fixed ? computed.size() : better.scales[k];
    set_unit(difference, is_fixed ? computed : values,
             std::max(scale, difference.is_flux ? largest_flux : 0),
             difference.is_flux ? noise : of_integrals);
  }
}

// Their root mean square. The field's unit is the range of u, and the line's its own.
void Comparison::compare_samples(const std::string &name, Values Observations::Row::*samples,
                                 const Values &weights, const Observations &better,
                                 const Observations &worse)
{
  Difference &difference = differences.emplace_back(Difference{name});
  const Values &start = better.start.*samples;
  Extent values = start.empty() ? better.u : extent_of(start.data(), start.size());
  for (std::size_t r = 0; r < better.rows.size(); ++r) {
    const Values &a = better.rows[r].*samples, &b = worse.rows[r].*samples;
    double squares = 0, measure = 0;
    // The squares of a solution of size 1e-200 would underflow.
    const double size = std::max(better.whole_u.size(), least_scale);
    for (std::size_t k = 0; k < std::min(a.size(), b.size()); ++k)
      if (const double part = (a[k] - b[k]) / size; std::isfinite(part)) {
        values.include(a[k]);
        squares += weights[k] * part * part;
        measure += weights[k];
      }
    if (const double amount = size * std::sqrt(squares / measure); amount > difference.amount)
      difference = {name, amount, better.rows[r].time};
  }
  set_unit(difference, values, better.whole_u.width(), noise);
}

void Comparison::include(const Comparison &other)
{
  differences.insert(differences.end(), other.differences.begin(), other.differences.end());
  if (other.noise < 1)
    noise = std::max(noise < 1 ? noise : 0, other.noise);
  harmless_noise = std::min(harmless_noise, other.harmless_noise);
  needed_noise = std::min(needed_noise, other.needed_noise);
}

const Comparison::Difference &Comparison::worst() const
{
  return *std::max_element(
      differences.begin(), differences.end(),
      [](const Difference &a, const Difference &b) { return a.share() < b.share(); });
}

} // namespace heatwave
