#pragma once

#include "algebra/halo.h"
#include "algebra/kronecker.h"
#include "base/formula.h"
#include "space/field_rows.h"

#include <memory>
#include <optional>
#include <set>

namespace heatwave {

/// The quadrature points of some cells or faces that share their shape functions, material and
/// boundary id. One matrix product takes all of them from the nodes to the points, or back.
struct QuadratureChunk {
  /// A row for each point of a cell and a column for each of its nodes. The gradients are on the
  /// reference cell, with the rows for one direction after those for another.
  struct Shapes {
    Matrix squared_values() const;

    KroneckerMatrix values, gradients;
  };

  std::size_t n_points() const { return weights.size(); }

  std::size_t dimension() const { return shapes->gradients.n_rows() / shapes->values.n_rows(); }

  /// The points from `first` on, at time t.
  Arguments arguments(double t, std::size_t first = 0) const;

  /// All points with the fields there, whose values go into `storage`. `nodal` has a row for each
  /// local node and a column for each field.
  Arguments arguments(double t, View nodal, Matrix &storage) const;

  /// Values at the points times their weights, as one column.
  Matrix weighted(Values values) const;

  /// The values or gradients, by `table`, of the columns of `nodal`, which has the ghosts' rows
  /// too.
  void interpolate(const KroneckerMatrix &table, View nodal, Matrix &at_points) const;

  /// The transpose of that, added to `nodal`.
  void integrate(const KroneckerMatrix &table, const Matrix &at_points, Matrix &nodal) const;

  /// Turns reference gradients g into -G (conductivity g + change g_0), in place, with the metrics
  /// G. The last two may be null together.
  void conduct(Matrix &gradients, const Matrix &conductivities, const double *changes = nullptr,
               const double *known_gradients = nullptr) const;

  std::shared_ptr<const Shapes> shapes;
  std::size_t n_cells = 0;
  unsigned int material = 0;
  std::optional<unsigned int> boundary;

  /// In each of these the cell's index runs fastest.
  std::vector<int> nodes; ///< Local indices.
  std::array<Values, 3> x;
  Values weights;

  /// If asked for, at each point the matrix G for which the weight times grad v . K grad u is
  /// g_v . G g_u, with the reference gradients g and the conductivity tensor K.
  Values metrics;

  /// If set, what is tested with the gradients adds to this flux alone: see flux_faces.h.
  std::optional<std::size_t> flux;
};

/// The rows of a load: those of the owned nodes, and after them one for each flux that is asked
/// for.
///
/// A flux's row is the sum of the rows of its Dirichlet nodes, less all that its other faces add.
/// Its residual is then the heat that has entered there. Each rank holds a part of it.
struct LoadRows : FieldRows {
  struct Flux {
    std::set<unsigned int> boundaries;
    std::vector<int> nodes; ///< The local indices of the Dirichlet nodes.
    std::size_t field;
  };

  std::size_t size() const { return n_rows() + fluxes.size(); }

  std::vector<Flux> fluxes;
};

/// Sums loads on one field, with n columns, over chunks.
class LoadSum {
public:
  LoadSum(const LoadRows &rows, std::size_t field, std::size_t n)
      : rows(rows), field(field), local(rows.halo.n_local(), n), flux_rows(rows.fluxes.size(), n)
  {
  }

  /// `weighted` has the integrand times the weight, in a row for each point.
  void add(const QuadratureChunk &chunk, const Matrix &weighted);

  /// The same for an integrand that is tested with the gradients.
  void add_gradients(const QuadratureChunk &chunk, const Matrix &weighted);

  /// The same for one that is tested with the squares of the shape functions, which gives the
  /// diagonal of its mass matrix.
  void add_diagonal(const QuadratureChunk &chunk, const Matrix &weighted);

  /// Collective. It leaves nothing behind. With `keeps_fixed`, fixed rows keep their sums.
  Matrix result(bool keeps_fixed = false);

private:
  const LoadRows &rows;
  std::size_t field;
  Matrix local, flux_rows;
};

} // namespace heatwave
