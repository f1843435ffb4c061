#pragma once

#include "time/basis.h"

#include <cmath>

namespace heatwave {

/// A choice of n and the slabs.
struct Plan {
  unsigned int n = 0;
  Values ends{0};   ///< Of the slabs, from 0 on.
  double error = 0; ///< The relative time error on the modes from which the plan was made.
  double scale = 0; ///< The largest |u|.

  std::size_t n_slabs() const { return ends.size() - 1; }

  Interval slab(std::size_t k) const { return {ends[k], ends[k + 1]}; }

  void serialize(Archive &archive) { archive(n, ends, error, scale); }
};

/// The ends of `n_slabs` equal slabs, the first cut `n_layers` times towards t = 0, from 0 on.
Values graded_slab_ends(double end_time, unsigned int n_slabs, unsigned int n_layers);

/// How far a slab is from resolved, given the sizes of its last two coefficients and of its jump: a
/// mode that is too stiff for the slab drops to zero at its start, and leaves no tail.
double slab_indicator(std::size_t n, double last, double last_but_one, double jump);

/// Where slabs must end, and how much an unresolved one matters.
struct SlabRules {
  /// Bounds on a slab's indicator: the size of its last coefficients or of its jump, against |u|.
  struct Bounds {
    double propagated; ///< On the indicator times its influence on the next output time.
    double inside;     ///< On the indicator, if an output time lies inside the slab.
  };

  /// Makes slabs end at these times too.
  void add_breaks(const Values &times);

  /// The first time after a slab's beginning at which the error counts.
  double next_check(Interval slab) const;

  /// The factor by which an indicator exceeds its bound.
  double excess(Interval slab, double indicator, Bounds bounds) const;

  double end_time = 0;
  Values output_times;       ///< Ascending, with the end time. With none, all times count.
  double earliest_check = 0; ///< Then, the first that does.
  Values breaks;             ///< Ascending, from 0 to the end time.
  double damping = 0;        ///< The least of the kernels'.

  /// A slab's influence falls with this power of its length over its distance.
  int influence_power = 1;

  /// Whether the rate of change counts too, so that a slab is held to `inside` up to its very end.
  bool has_rates = false;

  /// Whether the first slab is meant for a singularity, even if it is accepted at once.
  bool starts_singular = false;
};

/// Proposes one slab after another. Their lengths are those between the breaks over powers of two,
/// so that matrices and factorisations recur.
class SlabLengths {
public:
  /// A slab is followed by a longer one if its excess is below `growth_threshold`.
  SlabLengths(const SlabRules &rules, double start, double first_length, double growth_threshold);

  bool is_done() const { return end == rules.breaks.end(); }

  Interval slab() const;

  /// About how many slabs of this length are to be expected.
  double n_alike() const;

  /// False once rounding leaves no room for a shorter slab.
  bool can_shorten() const;

  /// Each of these goes on to another proposal.
  void shorten(double excess);
  void accept(double excess);

private:
  void begin_segment(double length);

  /// Where the proposed slab ends: at a multiple of the step. And its length, rounded up to a power
  /// of 2.
  double next() const;
  double rounded_length() const;

  const SlabRules &rules;
  double growth_threshold;
  Values::const_iterator end; ///< Of the segment between two breaks.
  double start;

  double reached = 0, step = 0;                    ///< As shares of the segment.
  unsigned int n_rejected = 0;                     ///< For this slab.
  double last_excess = 0, last_step = 0;           ///< Of the last rejected slab.
  double last_accepted = 0;                        ///< The excess of the last accepted one.
  double accepted_length = 0, accepted_excess = 0; ///< Of the slab before.
  double misleading_excess = HUGE_VAL;  ///< The excess after which a longer slab last failed.
  bool is_graded = true;                ///< The slabs have grown steadily since the segment began.
  unsigned int rest = 0, next_rest = 4; ///< Slabs to wait before trying a longer one.
};

} // namespace heatwave
