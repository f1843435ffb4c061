#pragma once

#include "control/controller.h"

namespace heatwave {

/// Proposes one slab after another. It rounds the controller's lengths so that slabs end at the
/// breaks, and so that lengths recur, with their matrices and factorisations.
class SlabLengths {
public:
  struct Settings {
    double order; ///< For the controller.
    double first_length;

    /// The lengths are the distance between two breaks times powers of this root of 2.
    int rungs_per_octave;

    /// Whether the solution is known to be singular at t = 0.
    bool starts_singular = false;

    /// Whether a new length costs little, so that lengths change often.
    bool changes_freely = false;
  };

  /// The breaks ascend to the end time, and must outlive this.
  SlabLengths(const Values &breaks, double start, Settings settings);

  bool is_done() const { return next_break == breaks.end(); }

  Interval slab() const { return proposed; }

  /// About how many slabs of this length are to be expected.
  double n_alike() const;

  /// False once rounding leaves no room for a shorter slab.
  bool can_shorten() const;

  /// Goes on to the next slab if the excess is at most 1, and else to a shorter one.
  void advance(double excess);

private:
  void propose(double begin, double length);
  bool seems_singular(double excess) const;
  double heed_rejection(double length);

  const Values &breaks;
  Settings settings;
  Values::const_iterator next_break;
  Interval proposed;
  double step = 0; ///< The length that was wanted for it, which a break may have cut.
  std::optional<SlabTrial> last;
  int n_equal = 0; ///< The accepted slabs in a row that had the last one's length.
  int n_idle = 0;  ///< The slabs in a row that had one length and a small excess.

  /// The length of the last slab that was rejected, and until when it is not tried again: for
  /// `wait` times that length.
  double rejected_length = 0, suspect_until = 0, wait = 1;
};

} // namespace heatwave
