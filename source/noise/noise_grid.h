#pragma once

#include "time/basis.h"

namespace heatwave {

/// The steps of the noise, and the lags at which a response to them is needed at the output times.
class NoiseGrid {
public:
  NoiseGrid(double end_time, unsigned int n_steps, const Values &times);

  /// How one step's increment enters at one output time.
  struct Term {
    std::size_t lag; ///< The index of t - s_i in `lags`.
    double share;    ///< The part of the step that lies before t.
  };

  double step_length;
  Values lags; ///< Ascending.

  /// For each output time, a term for each step that begins before it.
  std::vector<std::vector<Term>> terms;
};

/// The indices of the ascending `times` that lie in the slab, its beginning excluded.
std::pair<std::size_t, std::size_t> indices_in(const Values &times, Interval slab);

} // namespace heatwave
