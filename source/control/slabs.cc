#include "control/slabs.h"

#include <cmath>

namespace heatwave {

Values graded_slab_ends(double end_time, unsigned int n_slabs, unsigned int n_layers)
{
  constexpr double grading = 0.25;
  Values ends{0};
  for (unsigned int layer = n_layers; layer > 0; --layer)
    ends.push_back(end_time / n_slabs * std::pow(grading, layer));
  for (unsigned int slab = 1; slab < n_slabs; ++slab)
    ends.push_back(end_time * slab / n_slabs);
  ends.push_back(end_time);
  return ends;
}

double slab_indicator(std::size_t n, double last, double last_but_one, double jump)
{
  return std::max(std::max(last, last_but_one / 4) * std::sqrt(2. * static_cast<double>(n)),
                  jump / 4);
}

void SlabRules::add_breaks(const Values &times)
{
  for (const double t : times) {
    const auto next = std::lower_bound(breaks.begin() + 1, breaks.end() - 1, t);
    if (std::min(*next - t, t - *(next - 1)) > 1e-13 * t)
      breaks.insert(next, t);
  }
}

double SlabRules::next_check(Interval slab) const
{
  return output_times.empty() ? std::max(slab.begin, earliest_check)
                              : *std::upper_bound(output_times.begin(), output_times.end() - 1,
                                                  slab.begin * (1 + 1e-12));
}

// A slab that is short against its distance from the next output time resolves every mode that
// lives so long. The residual is orthogonal to polynomials, so what it misses hardly reaches that
// time. But undamped waves live for ever, and a scheme that merely fails to resolve them would make
// them vanish unnoticed.
double SlabRules::excess(Interval slab, double indicator, Bounds bounds) const
{
  constexpr double radians_resolved = 8;
  const double next = next_check(slab);
  const double reach = damping * (next - slab.end) / radians_resolved;
  const double influence =
      reach > slab.length() ? std::pow(slab.length() / reach, influence_power) : 1;
  return indicator *
         std::max(influence / bounds.propagated,
                  next < slab.end * (has_rates ? 1 + 1e-12 : 1 - 1e-12) ? 1 / bounds.inside : 0);
}

SlabLengths::SlabLengths(const SlabRules &rules, double start, double first_length,
                         double growth_threshold)
    : rules(rules), growth_threshold(growth_threshold),
      end(std::upper_bound(rules.breaks.begin(), rules.breaks.end(), start * (1 + 1e-13))),
      start(start)
{
  begin_segment(first_length);
}

void SlabLengths::begin_segment(double length)
{
  reached = 0;
  is_graded = start == 0;
  last_accepted = 0;
  if (!is_done())
    step = std::min(1., std::exp2(std::ceil(std::log2(length / (*end - start)))));
}

Interval SlabLengths::slab() const
{
  const double unit = *end - start;
  return {start + reached * unit, next() >= 1 ? *end : start + next() * unit};
}

double SlabLengths::next() const
{
  return (std::floor(reached / step) + 1) * step;
}

double SlabLengths::rounded_length() const
{
  return std::exp2(std::ceil(std::log2(next() - reached)));
}

double SlabLengths::n_alike() const
{
  // A length that has lasted long is likely to last several times as long. At the start, that holds
  // until a singularity shows.
  constexpr double foresight = 6;
  const Interval now = slab();
  const bool may_recur = now.begin == 0 ? n_rejected == 0 && !rules.starts_singular : !is_graded;
  return !may_recur || next() - reached < step
             ? 1
             : std::max(1.,
                        std::min(rules.end_time - now.begin, foresight * now.end) / now.length());
}

bool SlabLengths::can_shorten() const
{
  const Interval now = slab();
  return now.length() > std::max(1e-13 * now.begin, 1e-70 * rules.end_time);
}

void SlabLengths::shorten(double excess)
{
  const double tried = rounded_length();
  if (n_rejected == 0 && slab().length() > 1.5 * accepted_length && accepted_length > 0)
    misleading_excess = accepted_excess;
  double n_halvings = ++n_rejected > 2 ? 2 : 1;
  // At a singularity the excess falls like a power of the length, which two trials tell.
  constexpr double least_power = 0.25;
  const double most_halvings = std::min(8., 2. * n_rejected - 1);
  if (const double power = std::log(last_excess / excess) / std::log(last_step / tried);
      n_rejected > 1 && reached == 0 && power > least_power)
    n_halvings = std::clamp(std::ceil(std::log2(excess) / power), 1., most_halvings);
  last_excess = excess;
  last_step = tried;
  step = tried / std::exp2(n_halvings);
}

void SlabLengths::accept(double excess)
{
  const double length = rounded_length(), unit = *end - start;
  const bool is_first = reached == 0;
  // One rejection may only undo a growth; more at a break tell of a singularity there.
  const bool is_singular = is_first && (start == 0 || n_rejected > 1);
  if (is_singular)
    rest = 0;
  else if (n_rejected > 0 && (is_first || reached >= 2 * step)) {
    // Trials are costly where growth is cautious, so each failure there doubles the wait.
    rest = next_rest;
    next_rest = std::min(64U, growth_threshold < 1 ? 2 * next_rest : next_rest);
  } else if (rest > 0) {
    // There is no need to wait with an excess that even the steepest rise leaves below 1.
    const bool is_safe = growth_threshold < 1 && 4 * excess < std::pow(growth_threshold, 1.25) &&
                         10 * excess < misleading_excess;
    rest = is_safe ? 0 : rest - 1;
  }
  accepted_length = slab().length();
  accepted_excess = excess;
  // After a singularity the slabs can grow in proportion to the time, until the excess rises
  // faster.
  if (is_first)
    is_graded = is_singular && (n_rejected > 0 || (start == 0 && rules.starts_singular));
  else
    is_graded &= n_rejected == 0 &&
                 excess * std::max(1., last_accepted > 0 ? excess / last_accepted : 4) < 1;
  const bool grows = rest == 0 && (excess <= growth_threshold || is_graded);
  const bool leaps = is_graded && (is_first || (reached < length && excess <= growth_threshold));
  const double factor = !grows ? 1 : leaps ? 4 : 2;
  last_accepted = is_first ? 0 : excess;
  n_rejected = 0;
  reached = next();
  // A slab that only led up to a multiple of the step says nothing about it.
  const double wanted = std::max(step, factor * length);
  step = std::min(1., wanted);
  if (reached < 1)
    return;
  start = *end++;
  // Where trials are cheap, the last slab's being cut off at the break should not hold the next
  // back.
  begin_segment(wanted * unit * (growth_threshold < 1 ? 1 : 2));
}

} // namespace heatwave
