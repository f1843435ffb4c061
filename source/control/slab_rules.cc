#include "control/slab_rules.h"

#include "base/times.h"

namespace heatwave {
namespace {

/// A slab resolves modes that turn by up to about this many radians on it. Faster ones decay by at
/// least `e_folds_unresolved` times the damping in its length.
constexpr double radians_resolved = 8, e_folds_unresolved = 4;

/// A jump is the defect at the slab's beginning, where it is about this many times that inside.
constexpr double jump_to_inside = 4;

/// A term in u may have a threshold that no slope shows. It is taken to act up to this many times
/// faster than the run is long.
constexpr double hidden_stiffness = 1e3;

/// The sampling defect goes like the slab's length at a jump, and like its square at a kink. Where
/// it is smooth, the truncation is larger.
constexpr double sampling_order = 2;

/// A mode that has not shown after growing by so many factors of e, 1e17, is not there.
constexpr double e_folds_to_show = 40;

/// The share of the tolerance that the kernel may leave in a flux, and the least ratio of a slab's
/// end to its beginning that this may ask for, which binds for few polynomials.
constexpr double kernel_share = 0.03, least_ratio = 1.3;

/// A flux holds a(t) K g, which no defect of u shows if u is steady. The kernel is smooth but at
/// t = 0, so n polynomials on [b, r b] miss it by ((sqrt(r) - 1) / (sqrt(r) + 1))^n. Two such slabs
/// must follow the first before a time counts.
double longest_for_fluxes(double begin, double next_check, double n, double tolerance)
{
  const double q = std::pow(kernel_share * tolerance, 1 / n);
  const double ratio = std::max(least_ratio, std::pow((1 + q) / (1 - q), 2));
  return begin > 0 ? (ratio - 1) * begin : next_check / (ratio * ratio);
}

} // namespace

void SlabRules::add_breaks(const Values &times)
{
  for (const double t : times) {
    const auto next = std::lower_bound(breaks.begin() + 1, breaks.end() - 1, t);
    if (is_earlier(*(next - 1), t) && is_earlier(t, *next))
      breaks.insert(next, t);
  }
}

double SlabRules::next_check(Interval slab) const
{
  return output_times.empty() ? std::max(slab.begin, earliest_check)
                              : *std::upper_bound(output_times.begin(), output_times.end() - 1,
                                                  slab.begin, is_earlier);
}

SlabRules::Excess SlabRules::excess(Interval slab, std::size_t n, const Defect &defect,
                                    const Bounds &bounds) const
{
  const double h = slab.length(), next = next_check(slab);
  const bool holds_output =
      end_is_inside ? !is_earlier(slab.end, next) : is_earlier(next, slab.end);

  // The defect is orthogonal to polynomials, so it hardly moves a mode that the slab resolves.
  const double stiffness =
      std::max(defect.stiffness, is_nonlinear ? hidden_stiffness * h / end_time : 0);
  const bool ends_before_output = is_earlier(slab.end, next);
  const double unresolved =
      holds_output || !(is_upwind || ends_before_output) ? 1 : std::min(1., stiffness);

  // The modes that it does not resolve die away before a distant output time, unless they are
  // waves.
  // Where something may grow, no error is sure to die away.
  const double reach = defect.e_folds > 1 ? 0 : damping * (next - slab.end) / radians_resolved;
  const double influence =
      std::min(unresolved, reach > h ? std::pow(h / reach, influence_power) : 1);
  const auto surviving = [&](double from) {
    return std::exp(-e_folds_unresolved * damping * std::max(0., next - from) / h);
  };

  const double truncation = std::max(defect.truncation, defect.jump / jump_to_inside);
  // A term in u may rectify a burst in the data, which then lasts.
  const double blind = unresolved * (defect.jump / jump_to_inside * surviving(slab.begin) +
                                     defect.data * (is_nonlinear ? 1 : surviving(slab.end)));
  const double e_folds =
      std::min(defect.e_folds, e_folds_to_show * h / (slab.end - defect.growing_since));
  const auto order = static_cast<double>(n);
  const double at_output = holds_output         ? 1 / bounds.inside
                           : ends_before_output ? 0
                                                : unresolved / bounds.at_end;
  const double of_kernel =
      flux_tolerance > 0
          ? std::pow(h / longest_for_fluxes(slab.begin, next, order, flux_tolerance), order)
          : 0;
  return {std::max(truncation * std::max(influence / bounds.propagated, at_output), of_kernel),
          blind / bounds.blind, std::pow(defect.sampling / bounds.sampling, order / sampling_order),
          std::pow(e_folds / (bounds.growth * order), order), blind + defect.sampling};
}

} // namespace heatwave
