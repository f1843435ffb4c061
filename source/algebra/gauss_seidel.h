#pragma once

#include "algebra/sparse.h"

namespace heatwave {

/// One level of a V-cycle with a sweep of Gauss and Seidel before the coarse correction, and one in
/// the opposite order after it. Between ranks the sweeps are Jacobi's.
///
/// A = M + shift K is split into S + S^T - G, where S holds the pivots and this rank's part of the
/// lower triangle. With the prolongator P, W = (A - S^T) P and the next level's cycle C, the cycle
/// is S^-T (G + W C W^T) S^-1. So it reads A once, and W twice, which has fewer entries than a
/// triangle. That reading takes all its time, so both are kept in single precision.
class GaussSeidel {
public:
  /// Collective.
  GaussSeidel(const Pencil &pencil, double shift, const SparseMatrix &prolongator);

  /// Replace x by S^-1 x, and by S^-T x.
  void sweep_forward(Values &x) const;
  void sweep_back(Values &x) const;

  /// Collective. y += factor G x.
  void add_rest(double factor, const Values &x, Values &y) const;

  /// Collective. W^T x, and y += W coarse.
  Values to_coarse(const Values &x) const;
  void add_from_coarse(Values coarse, Values &y) const;

  /// The diagonal of S.
  const Values &pivots() const { return diagonal; }

  /// Zeros fill the rows to whole groups, so that the processor mispredicts fewer loops.
  struct Rows {
    static constexpr std::size_t group = 4;
    std::vector<std::size_t> starts{0};
    std::vector<int> columns;
    std::vector<float> entries;
  };

private:
  void split(const Pencil &pencil, double shift);
  void couple(const SparseMatrix &prolongator);

  const Halo &halo;
  Halo coarse_halo;
  Values diagonal;
  // The entries are divided by the pivot of their row in A.
  Rows lower, upper;
  Rows foreign; ///< The pivots less G: the other ranks' columns, and a_ii - pivot_i.
  Rows coupling, coupling_transposed; ///< W.
};

} // namespace heatwave
