#pragma once

#include "algebra/preconditioner.h"

namespace heatwave {

/// Rozmej and Karczewska's preconditioner: the n x n block M_ii I + sum of (K_j)_ii A_j at each
/// node. One Schur form of A serves all nodes, so nothing of size n^2 is stored for any of them.
class Gamma : public Preconditioner {
public:
  Gamma(const Pencil &pencil, SchurForm form);

  /// For diagonal M and one diagonal K this is the exact inverse.
  Gamma(Values mass, std::vector<Values> stiffness, SchurForm form);

  void apply(const double *residual, double *correction) const override;

private:
  Values mass;
  std::vector<Values> stiffness;
  SchurForm form;
};

} // namespace heatwave
