#pragma once

#include "base/files.h"
#include "base/position.h"
#include "input/operations.h"

namespace heatwave {

/// The cells and the point arrays of a VTU file.
struct StoredFields {
  /// Collective. Of a .vtu, .pvtu or .pvd file or an output directory; the last two give their last
  /// time. Throws InputError.
  StoredFields(const Communicator &comm, const Path &path);

  /// A Lagrange cell. A cube's nodes are in lexicographic order. A simplex has its corners, and
  /// with degree 2 then the middles of its edges in VTK's order.
  struct Cell {
    bool is_simplex;
    std::size_t degree;
    std::vector<std::size_t> nodes;
  };

  std::size_t dimension = 0;
  std::vector<Position> points;
  std::vector<Cell> cells;
  std::map<std::string, Values> arrays; ///< With one number for each point.
  std::uint32_t checksum = 0;

private:
  void read(const Communicator &comm, const Path &file, int depth);
};

/// `name`(x, y, z) for the array u, or for the only one, and `name`_v(x, y, z) for each other array
/// v. Below three dimensions, the last coordinates may be left out.
Operations stored_functions(const std::string &name,
                            const std::shared_ptr<const StoredFields> &fields);

} // namespace heatwave
