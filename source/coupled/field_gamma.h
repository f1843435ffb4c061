#pragma once

#include "algebra/decompositions.h"
#include "algebra/preconditioner.h"
#include "algebra/sparse.h"
#include "algebra/v_cycle.h"

namespace heatwave {

/// Gamma for several fields. Its block at a node spans them all, so it takes any exchange between
/// them exactly, however stiff.
class FieldGamma : public Preconditioner {
public:
  FieldGamma(const Pencil &pencil, SchurForm form);

  void apply(const double *residual, double *correction) const override;

private:
  void invert(const Values &masses);

  SchurForm form;
  std::size_t n_fields, n_nodes;
  Matrix q; ///< The Schur vectors, once for each field.
  /// These have a column for each node. The first has entry (f, g) of the node's block of each K_j.
  /// The second has, for each block of the form, the real and the imaginary part of entry (f, g)
  /// of the inverse of M + sum of eigenvalue_j K_j.
  Matrix stiffness, inverses;
};

/// Damped sweeps with FieldGamma. They need double precision, since a stiff exchange cancels.
class FieldSmoother : public Smoother {
public:
  /// There is a damping for each sweep of start() and of finish().
  FieldSmoother(const Pencil &pencil, const SchurForm &form, Values before, Values after);

  void start(const double *b, double *residual) override;
  void finish(const double *b, double *x) override;

private:
  void find_residual(const double *b, double *residual) const;
  void sweep(const double *b, double damping);

  const Pencil &pencil;
  std::vector<Matrix> a;
  FieldGamma gamma;
  Values before, after;
  Matrix iterate, change;
};

} // namespace heatwave
