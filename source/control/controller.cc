#include "control/controller.h"

#include <algorithm>
#include <cmath>

// The constants were chosen for few trials on the random problems of the tests.
namespace heatwave {
namespace {

/// The excess that a new length aims at.
constexpr double target = 0.5;

/// The bounds on one change of the length. Each further rejection may cut twice as deep as the
/// last.
constexpr double most_growth = 4, mildest_cut = 0.85, deepest_first_cut = 0.25,
                 deepest_cut = 1. / 256;

/// After a failure, which tells nothing about the right length.
constexpr double failure_cut = 0.5;

/// An excess that falls with a lower power of the length than this has not begun to fall.
constexpr double least_order = 0.25;

/// Lengths within this factor are equal.
constexpr double equal_lengths = 1.01;

/// The factor on a trial's length that would bring its excess to the target.
double ideal_factor(const SlabTrial &trial, double order)
{
  return std::min(std::pow(target / trial.excess, 1 / order), most_growth);
}

double after_rejection(const SlabTrial &last, const std::optional<SlabTrial> &before, double order)
{
  if (!std::isfinite(last.excess))
    return failure_cut;
  if (!before || before->is_accepted())
    return std::clamp(ideal_factor(last, order), deepest_first_cut, mildest_cut);
  // At a singularity or a switch the order is lower, and two trials tell it.
  const double last_cut = last.slab.length() / before->slab.length();
  const double observed = std::log(last.excess / before->excess) / std::log(last_cut);
  const double deepest = std::clamp(last_cut / 2, deepest_cut, deepest_first_cut);
  return observed > least_order
             ? std::clamp(ideal_factor(last, std::min(observed, order)), deepest, mildest_cut)
             : std::max(last_cut / 2, deepest_first_cut);
}

double after_acceptance(const SlabTrial &last, const std::optional<SlabTrial> &before, double order)
{
  double factor = ideal_factor(last, order);
  if (before && before->is_accepted()) {
    // The trend is how the ideal length has changed since the slab before. If it rose while the
    // slabs grew, it is expected to go on so: after a singularity it grows in proportion to the
    // time. If it rose on equal slabs, the mean counts, as the excess may be small by chance.
    const double growth = last.slab.length() / before->slab.length();
    const double trend = growth * factor / ideal_factor(*before, order);
    if (trend > 1)
      factor *= growth > equal_lengths ? std::min(trend, growth) : 1 / std::sqrt(trend);
  }
  return std::clamp(factor, 1., most_growth);
}

} // namespace

double next_length(const SlabTrial &last, const std::optional<SlabTrial> &before, double order)
{
  return last.slab.length() * (last.is_accepted() ? after_acceptance(last, before, order)
                                                  : after_rejection(last, before, order));
}

} // namespace heatwave
