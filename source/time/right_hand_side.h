#pragma once

#include "time/history.h"
#include "time/signal.h"

namespace heatwave {

/// A separated part of the right-hand side: direct signal(t) + sum of a_j * (convolved_j
/// signal)(t). Each matrix has a column for each component of the signal, or no columns at all.
struct Load {
  Matrix direct;
  std::vector<Matrix> convolved; ///< For the first kernels.
  Signal signal;

  bool uses(std::size_t kernel) const
  {
    return kernel < convolved.size() && convolved[kernel].n_columns() > 0;
  }
};

/// Makes the right-hand sides for M u + sum of a_j * (K_j u) = loads, slab after slab. It knows M
/// and the K_j only through what advance() is given.
class RightHandSide {
public:
  RightHandSide(const GalerkinSet &galerkins, const std::vector<Load> &loads, std::size_t n_rows,
                LagRange lags);

  /// The B of M C + sum of K_j C A_j^T = B on a slab that begins where the last one ended.
  void assemble(Interval slab, Matrix &b) const;

  /// Accepts the solution on `slab`, given as the K_j C of the first kernels.
  void advance(Interval slab, std::vector<Matrix> stiffness_terms);

  /// Catches up on a slab that was solved with n polynomials, and whose solution reaches the
  /// history in another way, from a checkpoint.
  void skip(Interval slab, std::size_t n);

  /// The number of vectors in the histories, and the latest time for which they hold.
  std::size_t n_vectors() const;
  double horizon() const;

  void serialize(Archive &archive);

private:
  const GalerkinSet &galerkins;
  const std::vector<Load> &loads;
  std::size_t n_rows;

  /// For each kernel, the history of the projected sources less K u. The two cancel towards a
  /// steady state, so keeping their difference keeps long runs accurate.
  std::vector<History> pasts;

  /// For each load and kernel, the history of what the projections leave out of the signal.
  std::vector<std::vector<History>> remainders;
};

} // namespace heatwave
