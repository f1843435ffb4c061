#pragma once

#include "algebra/sparse.h"
#include "base/position.h"
#include "space/field_rows.h"

#include <deal.II/base/point.h>

namespace heatwave {

template <int dim>
class Nodes;

/// Evaluates finite element functions at fixed points, with the same result on every rank.
class PointValues {
public:
  /// Collective; all ranks give the same points.
  template <int dim>
  PointValues(const Nodes<dim> &nodes, const std::vector<dealii::Point<dim, double>> &points);

  /// An index among a rank's owned cells, and reference coordinates.
  struct Place {
    std::size_t cell;
    Position unit;
  };

  /// Collective. The same for points whose places are known, each on one rank.
  template <int dim>
  PointValues(const Nodes<dim> &nodes, const std::vector<std::optional<Place>> &places);

  std::size_t size() const { return cells.size(); }

  bool is_inside(std::size_t point) const { return n_holders[point] > 0; }

  /// Collective. The first of the points that lies on a contact, where there are two values.
  std::optional<std::size_t> first_on_contact(const FieldRows &rows) const;

  /// The index among the owned cells of the one that holds a point, if this rank has it.
  std::optional<std::size_t> cell(std::size_t point) const { return cells[point]; }

  /// The values at the points, 0 outside the mesh, of the function with these owned values.
  Values operator()(const Values &owned) const;

  /// The same for each column of a matrix.
  Matrix operator()(const Matrix &owned) const;

  /// The owned entries of the vector whose product with a function is its value at `point`.
  Values functional(std::size_t point) const;

private:
  SparseMatrix weights; ///< A row for each point, with entries on the one rank that has it.
  Values n_holders;     ///< How many ranks have each point: 0 or 1.
  std::vector<std::optional<std::size_t>> cells;
};

/// Throws an InputError under `name` for the first of the points that is outside the mesh.
template <int dim>
void require_inside(const PointValues &values,
                    const std::vector<dealii::Point<dim, double>> &points, const std::string &name);

} // namespace heatwave
