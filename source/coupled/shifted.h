#pragma once

#include "algebra/factor.h"
#include "algebra/preconditioner.h"

namespace heatwave {

/// One real factorisation of M + sum of s_j K_j, which serves all n and slabs of about one length.
/// All members are collective.
class ShiftedFactor {
public:
  /// The s_j that suit a slab best: the mean magnitudes of the eigenvalues of its A_j.
  static Values shifts_for(const SchurForm &form, double largest_shift,
                           const Values &stiffness_ratios);

  /// Whether it is there, and near enough to these shifts.
  bool suits(const Values &wanted) const;

  /// The pencil must be the same object at each call.
  void factorise(const Pencil &pencil, int dimension, const Values &wanted);

  /// The pencil's entries have changed.
  void outdate() { shifts.clear(); }

  Values shifts;
  std::unique_ptr<RealFactor> factor;
};

/// With Z the inverse of M + sum of s_j K_j, this is Z (M + sum of s_j^2 K_j A_j^-1) Z. It is exact
/// for the modes that M rules, and for those that one K_j does. For an eigenvalue s exp(i theta) of
/// A, all others are left between (1 + cos theta) / 2 and 1. So it suits all but waves.
class Shifted : public Preconditioner {
public:
  Shifted(const Pencil &pencil, const SchurForm &form, const ShiftedFactor &shifted);

  void apply(const double *residual, double *correction) const override;

private:
  const Pencil &pencil;
  const ShiftedFactor &shifted;
  std::vector<Matrix> inverses; ///< Of the A_j.
  mutable Matrix halfway;
};

} // namespace heatwave
