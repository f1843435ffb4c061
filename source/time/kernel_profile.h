#pragma once

#include "base/values.h"

#include <heatwave/time/kernel.h>

namespace heatwave {

/// A kernel, which must outlive this, and what its values on the lags up to the end time tell.
class KernelProfile {
public:
  /// Throws InputError for a value that is not finite.
  KernelProfile(const Kernel &kernel, double end_time = 1);

  /// Throws likewise.
  double value(double t) const;

  /// The kernel as a power law, if it is one.
  const PowerKernel *power() const { return dynamic_cast<const PowerKernel *>(kernel); }

  double end_time() const { return longest; }

  /// The alpha for which the kernel is like t^(alpha - 1) as t tends to 0.
  double order() const { return order_at_zero; }

  /// a'(0) if the order is 2, so that fronts travel at sqrt(conductivity a'(0) / density); else 0.
  double wave_slope() const;

  /// The exponent of the power law through the values at t and t / 4, plus 1.
  double local_order(double t) const;

  /// How much every mode decays at least, per radian of its oscillation: 1 for heat, and 0 for
  /// waves and for any kernel that may carry them. The eigenvalues lie within `angle` of the real
  /// axis.
  double damping(double angle = 0) const;

  /// Whether waves last for many periods: for a power law, from an order of about 1.7 on.
  bool carries_waves() const { return damping() < 0.3; }

  /// The factors of e by which a mode with the eigenvalue -rate grows in the time t.
  double e_folds(double rate, double t) const;

  /// The rounding error that a value may have, as where 1 - exp(-t) cancels.
  double noise() const { return rounding; }

  /// The magnitude of the integral from 0 to t.
  double integral(double t) const;

  /// On stretches of smooth_width(), the kernel is a polynomial with this many coefficients, but
  /// for rounding. For a power law that width is three times the lag.
  static constexpr std::size_t smooth_size = 28;

  /// The width that holds at all lags from this one to the end time.
  double smooth_width(double lag) const;

  /// The lag, from the end time up to `limit`, to which a width holds.
  double smooth_until(double width, double limit) const;

private:
  bool is_smooth(double begin, double end) const;
  void find_order();
  void find_widths();

  const Kernel *kernel;
  double longest, order_at_zero = 0, rounding = 0;
  Values widths; ///< For the lags from end_time / 2^k on; infinite where only the lag limits it.
};

/// Whether two kernels agree at times that fill the run on an even and on a logarithmic scale.
bool are_equal(const Kernel &a, const Kernel &b, double end_time);

} // namespace heatwave
