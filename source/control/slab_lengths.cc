#include "control/slab_lengths.h"

#include "base/times.h"

#include <utility>

namespace heatwave {
namespace {

/// No slab is shortened below this share of its time, or at t = 0, of the end time.
constexpr double shortest = 20 * time_resolution, shortest_at_start = 1e-70;

/// With so few slabs left before a break, they share the rest evenly.
constexpr double few_slabs = 4;

/// The slab after a singularity is so many times as long as the one that touches it, and has about
/// the same truncation.
constexpr double leap = 4;

/// The controller cuts deeper than this only after several rejections.
constexpr double deep_cut = 0.2;

/// Each time that about the same length is rejected again, the wait before the next try of it grows
/// by this factor, up to so many lengths.
constexpr double same_length = 1.3, longer_wait = 4, longest_wait = 64;

/// An excess may be the solver's noise, which does not grow with the length. So after so many equal
/// slabs below `idle_excess`, a longer one is tried. They cost about as much as a factorisation.
constexpr int patience = 16;
constexpr double idle_excess = 0.1;

/// A length that has lasted until t is expected to last until this many times t.
constexpr double foresight = 6;

/// Lengths that differ by this share or less are equal.
constexpr double slack = 1e-3;

} // namespace

SlabLengths::SlabLengths(const Values &breaks, double start, Settings settings)
    : breaks(breaks), settings(settings),
      next_break(std::upper_bound(breaks.begin(), breaks.end(), start, is_earlier))
{
  propose(start, settings.first_length);
}

void SlabLengths::propose(double begin, double length)
{
  if (is_done())
    return;
  const double segment = *next_break - *(next_break - 1), rest = *next_break - begin;
  const double rungs = settings.rungs_per_octave;
  const double rounded =
      length >= segment
          ? length
          : segment * std::exp2(std::floor(rungs * std::log2(length / segment) + slack) / rungs);
  step = std::max(step, rounded);
  const double count = std::ceil(rest / step * (1 - slack));
  proposed = {begin, count == 1 ? *next_break : begin + (count <= few_slabs ? rest / count : step)};
}

// While the slabs are graded, each is about as long as all before it, and none recurs.
double SlabLengths::n_alike() const
{
  const double h = proposed.length(), t = proposed.begin;
  // Where lengths change freely, one is expected to last about as long again as it has.
  if (settings.changes_freely) {
    const bool is_same =
        last && last->is_accepted() && std::abs(h / last->slab.length() - 1) < slack;
    return is_same ? std::clamp((breaks.back() - t) / h, 1., 1. + n_equal) : 1;
  }
  const bool is_graded = t == 0 ? last || settings.starts_singular
                                : last && h > (1 + slack) * last->slab.length() && 2 * h > t;
  return is_graded ? 1 : std::max(1., std::min(breaks.back() - t, foresight * proposed.end) / h);
}

bool SlabLengths::can_shorten() const
{
  return proposed.length() > std::max(shortest * proposed.begin, shortest_at_start * breaks.back());
}

// A first slab after a break that took deep cuts, or whose excess fell far more slowly than the
// order says, has met a singularity there.
bool SlabLengths::seems_singular(double excess) const
{
  if (proposed.begin == 0 && settings.starts_singular)
    return true;
  if (!last || last->is_accepted())
    return false;
  const double cut = proposed.length() / last->slab.length();
  return cut < deep_cut || excess > last->excess * std::pow(cut, settings.order / 2);
}

// What a rejected slab met, such as a switch in u, lies before its end. The slabs go half the way
// there at a time, which finds it by bisection.
double SlabLengths::heed_rejection(double length)
{
  const double h = proposed.length();
  if (last && !last->is_accepted()) {
    const double before = std::exchange(rejected_length, last->slab.length());
    const bool is_again =
        std::max(before, rejected_length) < same_length * std::min(before, rejected_length);
    wait = is_again ? std::min(longer_wait * wait, longest_wait) : 1;
    suspect_until = last->slab.at(wait);
  } else if (h >= rejected_length)
    rejected_length = 0;
  return is_earlier(proposed.end, suspect_until)
             ? std::clamp(std::min(suspect_until - proposed.end, rejected_length) / 2, h, length)
             : length;
}

void SlabLengths::advance(double excess)
{
  const SlabTrial trial{proposed, excess};
  const double h = proposed.length();
  double length = next_length(trial, last, settings.order);
  if (!trial.is_accepted()) {
    last = trial;
    step = 0;
    return propose(proposed.begin, std::max(length, shortest * proposed.begin / 2));
  }

  const bool is_same = last && last->is_accepted() && std::abs(h / last->slab.length() - 1) < slack;
  n_equal = is_same ? n_equal + 1 : 1;
  n_idle = is_same && excess < idle_excess ? n_idle + 1 : 0;
  if (n_idle >= patience)
    length = std::max(length, 2 * h);
  if (proposed.begin == *(next_break - 1) && seems_singular(excess)) {
    length = leap * h;
    suspect_until = 0;
  } else
    length = heed_rejection(length);
  last = trial;
  if (proposed.end == *next_break)
    ++next_break;
  propose(proposed.end, length);
}

} // namespace heatwave
