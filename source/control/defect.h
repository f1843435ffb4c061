#pragma once

#include "time/right_hand_side.h"

namespace heatwave {

/// How far the solution on one slab is from satisfying the equation with the true data, in the unit
/// of u. See "The defect" in doc/method.md.
struct Defect {
  double truncation = 0; ///< What the last polynomials hold.
  double jump = 0;       ///< From the last slab's end. A mode that is too fast drops to 0 there.
  double data = 0;       ///< The data less their projection on the polynomials.
  double sampling = 0;   ///< The lasting effect of taking the sampled terms at a few times only.

  /// The largest eigenvalue times the kernel's Galerkin matrix. Below 1 every mode is resolved.
  double stiffness = HUGE_VAL;

  /// By how many factors of e a mode may grow on the slab, and since when it may have done so.
  double e_folds = 0, growing_since = 0;
};

/// Defect::truncation, from the sizes of the last two of n coefficients.
double truncation_of(std::size_t n, double last, double last_but_one);

/// Measures Defect::data.
class DataDefect {
public:
  /// What one unit of each component of a signal does to u: at once, as a Dirichlet value, or else
  /// through each kernel, as a source over the density.
  struct Effect {
    const Signal *signal;
    Values at_once;
    std::vector<Values> through_kernel;
  };

  /// For a solution with the Galerkin methods' n, whose range is about `unit`.
  double operator()(const GalerkinSet &galerkins, Interval slab, double unit) const;

  std::vector<Effect> effects;
};

} // namespace heatwave
