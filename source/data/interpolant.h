#pragma once

#include "space/spatial_system.h"

namespace heatwave {

/// Collective. A row for each time, with the datum at each of its points in that point's unit.
Matrix sample_everywhere(const Datum &datum, const Communicator &comm, const Values &times);

/// Greedy empirical interpolation. Shape k is 1 at anchor k, 0 at the earlier anchors and at most
/// 1 in size elsewhere. All members are collective.
class Interpolant {
public:
  Interpolant(const Datum &datum, const Communicator &comm, double tolerance, std::size_t most)
      : datum(datum), comm(comm), tolerance(tolerance), most(most)
  {
  }

  /// It has all the shapes that it may, or many, of which the last still explained little.
  bool is_full() const;

  /// The shapes' coefficients at each time.
  Matrix coefficients(const Values &times) const;

  /// Adds a shape if the datum at time t is not yet reproduced, and says whether it did.
  bool learn(double t);

  /// Compares with the datum at a few changing points at each of many times, learns from the worst
  /// time, and says whether there was something to learn.
  bool scan(const Values &times);

  std::vector<Values> shapes;
  bool gives_up = false;

private:
  /// What errors are measured against: not a brief peak, beside which the rest would be lost.
  double typical() const { return std::min(largest, mean.value_or(largest)); }

  const Datum &datum;
  const Communicator &comm;
  double tolerance, largest = 0;
  std::optional<double> mean;
  std::size_t most;
  std::vector<std::optional<std::size_t>> anchors; ///< Known to the rank that has the point.
  std::vector<Values> at_anchor;                   ///< The earlier shapes at each anchor.
};

} // namespace heatwave
