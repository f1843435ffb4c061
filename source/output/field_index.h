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

/// The file of the HDF5 frames' meshes, relative to the run's directory.
constexpr const char *mesh_file_name = "solution/mesh.h5";

/// The name in that file of the "nodes" or "cells" of the frames from `first_frame` on.
std::string mesh_dataset(const std::string &kind, std::size_t first_frame);

/// The coordinates of a point in that file. XDMF has no 1D geometry, so a line lies in the plane.
constexpr std::size_t xdmf_coordinates(int dimension)
{
  return dimension == 3 ? 3 : 2;
}

/// What an XDMF index needs to know of a mesh in that file.
struct XdmfMesh {
  int dimension = 0;
  std::uint64_t n_points = 0, n_cells = 0, n_corners = 0;
  std::size_t first_frame = 0;
};

/// solution.xdmf for these times and fields. The meshes' first frames ascend from 0.
std::string xdmf_index(const Values &times, const std::vector<XdmfMesh> &meshes,
                       const std::vector<std::string> &fields);

} // namespace heatwave
