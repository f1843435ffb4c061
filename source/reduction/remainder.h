#pragma once

#include "time/history.h"

namespace heatwave {

/// What a solution on a Krylov space leaves of the equation. That is (M + s K) W (a * gamma), where
/// W holds the few vectors that would come next, and gamma = link y for the modes' amplitudes y.
/// Both classes take the slabs one after another.
class RemainderLoad {
public:
  RemainderLoad(const Galerkin &galerkin, Matrix link, double end_time);

  /// The coefficients of a * gamma on the slab.
  Matrix next(const Piece &modes);

private:
  const Galerkin &galerkin;
  Matrix link;
  History past;
};

/// The error that such a load causes. In a true eigenmode it is that mode's share of W times the E
/// of E + lambda a * E = (1 + s lambda) a * gamma. Where conduction is strong, this is far less
/// than the load over the mass.
class RemainderEffect {
public:
  /// For a kernel that damps, E is smooth in the logarithm of lambda, and so is found at a few
  /// eigenvalues within `spectrum`.
  RemainderEffect(const Galerkin &galerkin, Matrix link, double shift, Extent spectrum,
                  double end_time);

  void next(const Piece &modes);

  /// At a time in the last slab, the largest norm of E over the eigenvalues.
  double at(double t) const;

private:
  const Galerkin &galerkin;
  Matrix link;
  double shift;
  Values eigenvalues; ///< Each stands once for each row of the link.
  History past;
  Piece effect;
};

} // namespace heatwave
