#pragma once

#include "algebra/matrix.h"
#include "base/archive.h"

namespace heatwave {

/// A slab, or any other stretch of time.
struct Interval {
  double begin = 0, end = 0;

  double length() const { return end - begin; }

  double at(double fraction) const { return begin + fraction * length(); }

  double fraction(double t) const { return (t - begin) / length(); }

  void serialize(Archive &archive) { archive(begin, end); }
};

/// The time at a fraction of a slab, but a hair inside at its ends, where the data may jump or be
/// singular.
double time_inside(Interval slab, double fraction);

/// Writes the first n Legendre polynomials at x, orthonormal on [0, 1]. They are the basis of every
/// slab, so a coefficient has the unit of the function whatever the slab's length.
void legendre(std::size_t n, double x, double *values);
Values legendre(std::size_t n, double x);

/// One row of polynomial values for each point.
Matrix legendre(std::size_t n, const Values &points);

/// A quadrature rule on [0, 1].
struct Rule {
  Values points, weights;
};

/// The Gauss rule with n points, computed once.
const Rule &gauss(std::size_t n);

/// Lobatto's rule with n points: both ends, and one between any two of gauss(n - 1), which is exact
/// to the same degree.
Rule lobatto(std::size_t n);

/// The n points of Radau's rule that has the end 1. Interpolating at them is the upwind projection.
Values radau_points(std::size_t n);

/// Vector-valued polynomial on an interval: one row of Legendre coefficients for each component.
struct Piece {
  Interval interval;
  Matrix coefficients;

  Values operator()(double t) const;

  /// The L2 projection of this piece, taken as zero outside its interval, on n polynomials over
  /// `target`. On a part of the interval, with enough polynomials, that is the same function.
  Piece projected(Interval target, std::size_t n) const;

  /// The derivative of a function that had the values `before` when the piece began. As in the
  /// upwind formulation, the jump there counts.
  Piece derivative(const Values &before) const;

  void serialize(Archive &archive) { archive(interval, coefficients); }
};

/// The value at t of a function given by consecutive pieces; at a joint, the limit from the left.
Values value_at(const std::vector<Piece> &pieces, double t);

} // namespace heatwave
