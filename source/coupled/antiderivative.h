#pragma once

#include "base/formula.h"

#include <functional>

namespace heatwave {

/// The integral of a function from an origin on, as polynomials on panels that adapt to it. They
/// are made as far as they are asked for. Interval arithmetic finds any peak, however narrow.
class Antiderivative {
public:
  struct Function {
    std::function<void(const double *s, std::size_t size, double *values)> evaluate;
    std::function<Enclosure(Extent s)> enclose; ///< Without it the function is only sampled.
  };

  Antiderivative(Function function, double origin);

  /// NaN if the function is not finite on the way.
  double operator()(double s);

private:
  static constexpr std::size_t n_samples = 10;

  struct Panel {
    double operator()(double s) const;

    double begin = 0, end = 0; ///< The first is nearer to the origin.
    double at_begin = 0;
    /// Of the function's mean from `begin` on, in powers of the place in the panel, which runs from
    /// -1 to 1. So a small step from `begin` keeps its digits.
    std::array<double, n_samples> coefficients{};
  };

  using Side = std::vector<Panel>;

  /// Appends panels up to `end`, and says whether it got there. Beyond `needed` it takes only what
  /// needs no halving.
  bool extend(Side &side, double end, double needed);

  Function function;
  double origin;
  std::array<Side, 2> sides; ///< Below and above the origin.
  Panel last;                ///< That of the last value.
};

} // namespace heatwave
