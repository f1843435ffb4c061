#pragma once

#include "control/defect.h"

namespace heatwave {

/// Where slabs must end, and how much a slab's defect matters at the output times. The formulas are
/// under "What a defect may be" in doc/method.md.
struct SlabRules {
  /// In the unit of u.
  struct Bounds {
    double inside;     ///< On the truncation, if an output time lies inside the slab.
    double at_end;     ///< On the truncation times the stiffness, if the slab ends at one.
    double propagated; ///< On the truncation times its influence on the next output time.
    double blind;      ///< On the jump and the data that more polynomials would miss too.
    double sampling;
    double growth; ///< On the factors of e by which a mode may grow, over n.
  };

  /// Each part of a defect over its bound, to such a power that it goes about like the slab's
  /// length to the power n. Above 1, the slab is too long.
  struct Excess {
    double truncation, blind, sampling, growth;
    double unseen; ///< What `blind` and `sampling` stand for, in the unit of u.

    double largest() const { return std::max({truncation, blind, sampling, growth}); }
  };

  /// Makes slabs end at these times too.
  void add_breaks(const Values &times);

  /// The first time after a slab's beginning at which the error counts.
  double next_check(Interval slab) const;

  /// For a solution with n polynomials.
  Excess excess(Interval slab, std::size_t n, const Defect &defect, const Bounds &bounds) const;

  double end_time = 0;
  Values output_times;       ///< Ascending, with the end time. With none, all times count.
  double earliest_check = 0; ///< Then, the first that does.
  Values breaks;             ///< Ascending, from 0 to the end time.
  double damping = 0;        ///< The least of the kernels'.

  /// A slab's influence falls with this power of its length over its distance.
  int influence_power = 1;

  /// Whether a slab's end is no better than its inside: for rates of change, and in the integral
  /// formulation.
  bool end_is_inside = false;

  bool is_upwind = true; ///< Only then is a mode that the slab resolves all but exact at its end.
  bool is_nonlinear = false;

  /// Above 0 if fluxes are asked for under a kernel that is not a polynomial: their tolerance.
  double flux_tolerance = 0;
};

} // namespace heatwave
