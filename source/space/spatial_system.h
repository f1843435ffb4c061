#pragma once

#include "space/sparse.h"

#include <optional>

namespace heatwave {

/// What a datum adds to M u + a * (K u) = direct + a * convolved, and to u itself at the nodes of a
/// Dirichlet boundary. A vector without entries stands for zero; `has_*` says so on every rank.
struct Response {
  Values direct, convolved, lift;
  bool has_direct = false, has_convolved = false;
};

/// A source or boundary value that depends on time, at this rank's quadrature points or nodes.
struct Datum {
  std::string name;
  std::size_t n_points = 0;
  std::function<double(std::size_t point, double t)> value;
  std::function<Response(const Values &at_points)> respond; ///< Linear, and collective.
};

/// The problem once space is discretised. Nothing here depends on the dimension.
///
/// Every node has a row. Rows that a constraint or a Dirichlet condition fixes are coupled to
/// nothing and have no load, so they stay zero until the lift and the constraints are applied.
struct SpatialSystem {
  int dimension = 0;
  Pencil pencil;
  std::vector<bool> is_fixed;
  double growth_rate = 0; ///< No eigenvalue of K against M is below minus this.
  Response steady;        ///< The initial value and all steady data.
  std::optional<Values> velocity;
  std::vector<Datum> varying;

  /// Makes the prolongators from ever lower degrees, down to 1.
  std::function<std::vector<SparseMatrix>()> degree_prolongators;

  const Communicator &communicator() const { return pencil.communicator(); }

  std::size_t n_rows() const { return pencil.n_rows(); }
};

} // namespace heatwave
