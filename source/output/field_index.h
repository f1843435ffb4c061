#pragma once

#include "algebra/matrix.h"

#include <cstdint>
#include <string>

namespace heatwave {

/// The name, without its extension, of the fields of output time `frame`, relative to the run's
/// directory.
std::string frame_name(std::size_t frame);

/// solution.pvd for these times, whose files have the given extension.
std::string pvd_index(const Values &times, const std::string &extension);

/// What an XDMF index needs to know of solution/mesh.h5.
struct XdmfMesh {
  int dimension = 0;
  std::uint64_t n_points = 0, n_cells = 0, n_corners = 0;
};

/// solution.xdmf for these times and fields.
std::string xdmf_index(const Values &times, const XdmfMesh &mesh,
                       const std::vector<std::string> &fields);

} // namespace heatwave
