#pragma once

#include "base/values.h"

namespace heatwave {

/// What the time error aims at: the tolerance times a unit. That is the range of u where this is
/// below its size, so that 300 K to 312 K is solved as closely as 27 C to 39 C.
struct Aim {
  double tolerance = 0;
  double rounding = 0; ///< What rounding may do to u, against its size.

  /// Each flux counts as no smaller than this times the unit of its field. With none, no flux
  /// counts.
  Values least_fluxes{};

  /// What rounding may do to each flux, for u of size 1.
  Values flux_rounding{};

  /// No run aims at less than this share of |u|, or than so many times the rounding.
  static constexpr double finest = 5e-12, above_rounding = 10, flux_above_rounding = 30;

  /// The unit against the size of u.
  double share(Extent u) const
  {
    const double least = std::max(finest, above_rounding * rounding) / tolerance;
    return u.size() > 0 ? std::min(1., std::max(least, u.width() / u.size())) : 1;
  }

  double unit(Extent u) const { return share(u) * std::max(u.size(), least_scale); }

  /// The largest error of any flux against its own size, where rounding allows the tolerance.
  double flux_error(const Values &errors, const Values &sizes, double size_of_u,
                    double unit_of_u) const
  {
    double largest = 0;
    for (std::size_t k = 0; k < std::min(errors.size(), least_fluxes.size()); ++k)
      if (const double noisy = flux_above_rounding * flux_rounding[k] * size_of_u / tolerance;
          errors[k] > 0)
        largest =
            std::max(largest, errors[k] / std::max({sizes[k], least_fluxes[k] * unit_of_u, noisy}));
    return largest;
  }

  /// What rounding does to flux k against its size.
  double flux_noise(std::size_t k, double size, Extent u) const
  {
    return flux_rounding[k] * u.size() / std::max(size, least_fluxes[k] * unit(u));
  }
};

} // namespace heatwave
