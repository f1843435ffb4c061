#pragma once

#include "time/basis.h"

namespace heatwave {

/// Makes the rates at which heat enters from the heat that has entered, one slab after another.
class FluxRates {
public:
  /// What enters in an instant, at a switch where a Dirichlet value jumps, has no rate.
  void advance(const Piece &heat, bool begins_at_switch)
  {
    const Interval slab = heat.interval;
    rates = heat.derivative(begins_at_switch || last_heat.empty() ? heat(slab.begin) : last_heat);
    last_heat = heat(slab.end);
  }

  Piece rates; ///< On the last slab.
  Values last_heat;
};

} // namespace heatwave
