#pragma once

#include "algebra/v_cycle.h"

namespace heatwave {

/// Sweeps of Gauss and Seidel for (M + shift K) x = b, with the other ranks' values as they were
/// before the sweep. Their time goes into reading the matrix, so it is kept in single precision.
/// All members are collective.
class GaussSeidel : public Smoother {
public:
  GaussSeidel(const Pencil &pencil, double shift);

  /// One sweep through the rows in their order. It reads the lower triangle, and the residual then
  /// needs only the upper one.
  void start(const double *b, double *residual) override;

  /// One sweep in the opposite order, which makes the cycle symmetric.
  void finish(const double *b, double *x) override;

  /// On one rank: the matrix times the x of the last finish(), from half of its entries.
  void product_of_last(const double *b, double *y);

  /// The entries on one side of the diagonal, each over its row's pivot. Zeros fill the rows to
  /// whole groups, so that the processor mispredicts fewer loops.
  struct Triangle {
    static constexpr std::size_t group = 4;
    std::vector<std::size_t> starts{0};
    std::vector<int> columns;
    std::vector<float> entries;
  };

private:
  const Halo &halo;
  Triangle lower;
  Triangle upper; ///< With the ghosts' columns, and a_ii - pivot_i where that is not 0.
  Values pivots;
  Values before_sweep;
  Values iterate; ///< X, followed by its ghosts.
};

} // namespace heatwave
