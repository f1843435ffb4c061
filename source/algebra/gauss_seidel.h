#pragma once

#include "algebra/sparse.h"

namespace heatwave {

/// Sweeps of Gauss and Seidel for (M + shift K) x = b, with the other ranks' values as they were
/// before the sweep. Their time goes into reading the matrix, so it is kept in single precision.
/// All members are collective.
class GaussSeidel {
public:
  GaussSeidel(const Pencil &pencil, double shift);

  /// A sweep from x = 0 through the rows in their order, and the residual after it. The two read
  /// the matrix once.
  void forward(const Values &b, Values &x, Values &residual) const;

  /// A sweep in the opposite order, which makes a cycle symmetric.
  void backward(const Values &b, Values &x) const;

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
  Triangle upper; ///< With the ghosts' columns, and what the pivot lacks of the diagonal.
  Values pivots;
};

} // namespace heatwave
