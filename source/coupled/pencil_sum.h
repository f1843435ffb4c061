#pragma once

#include "algebra/sparse.h"
#include "space/quadrature_chunk.h"

namespace heatwave {

/// Adds the matrices of cells to a pencil whose pattern has them, whichever rank owns their rows.
class PencilSum {
public:
  PencilSum(const LoadRows &rows, Pencil &pencil);

  /// The rows' field, the columns' field, and the j of K_j or else `mass`.
  struct Block {
    std::size_t field, operand, matrix;
  };

  static constexpr std::size_t mass = SIZE_MAX;

  /// For a conductivity, or for a reaction times the weights, at a chunk's points.
  void add(const QuadratureChunk &chunk, const Values &coefficient, bool is_conductivity,
           Block block);

  /// Collective.
  void finish();

private:
  struct Entry {
    GlobalIndex row, column;
    std::size_t matrix;
    double value;
  };

  void add_entry(std::size_t row, std::size_t column, std::size_t matrix, double value);
  void add_local(std::size_t row, std::size_t column, std::size_t matrix, double value);
  void add_owned(const Entry &entry);

  const LoadRows &rows;
  Pencil &pencil;
  std::vector<std::vector<Entry>> outgoing;
};

} // namespace heatwave
