#pragma once

#include "base/formula.h"
#include "time/basis.h"

#include <functional>

namespace heatwave {

/// A piecewise polynomial function of time with `size` components: the time factors of a load.
struct Signal {
  /// A piece that holds the components from `first` on. The others are zero there.
  struct Panel {
    Piece piece;
    std::size_t first = 0;
    double error = 0; ///< How far it may be from the function that it was fitted to.
  };

  /// The scalar a + b t on [0, end_time].
  static Signal linear(double a, double b, double end_time);

  /// The value at t; at a switch, the limit from the left.
  Values operator()(double t) const;

  bool switches_at(double t) const;

  /// Whether it is one straight line.
  bool is_linear() const
  {
    return panels.size() == 1 && panels[0].piece.coefficients.n_columns() <= 2;
  }

  /// The error of the panel there.
  double error_at(double t) const;

  /// How it jumps at t. At 0 that is its first value.
  Values jump(double t) const;

  /// About the highest angular frequency that it holds much of; infinite if it jumps or has kinks.
  double bandwidth() const;

  /// The signal on `slab`, as consecutive pieces with all components and no needless coefficients.
  std::vector<Piece> on(Interval slab) const;

  std::size_t size = 0;
  std::vector<Panel> panels;
  Values switches;   ///< Where the signal jumps or has a kink.
  double defect = 0; ///< The mean relative error, where it is above what the fit asked for.
};

/// What fit_signal() needs to know about a vector-valued function of time.
struct Sampled {
  /// One row of values for each time.
  std::function<Matrix(const Values &times)> sample;

  /// Times at which it is known to jump or have a kink.
  Values switches;

  std::function<void(std::size_t n_panels)> progress = [](std::size_t) {};

  /// The largest of a number over all ranks, where they hold different components.
  std::function<double(double)> overall = [](double value) { return value; };

  /// Ascending times at which the fit is also checked, so that a short pulse is not stepped over.
  Values check_times;
  Matrix check_values;
};

/// Ascending times at which to look for a pulse: evenly spread, and on a logarithmic scale after 0,
/// after each switch, and around each landmark.
Values search_times(double end_time, const Events &events);

/// Fits polynomials on panels that adapt to the function, and finds its switches.
Signal fit_signal(const Sampled &function, double end_time, double tolerance,
                  std::size_t most_panels);

} // namespace heatwave
