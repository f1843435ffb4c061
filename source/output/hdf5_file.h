#pragma once

#include "base/files.h"
#include "output/field_index.h"
#include "output/field_mesh.h"

// The HDF5 field files. mesh.h5 has the datasets `nodes` and `cells`, and each frame's file has a
// column for each field. The ranks' rows follow each other, and a rank may have none.
//
// A resumed run may find other points in mesh.h5 than its own: heatwave 0.2.0 and earlier merged,
// dropped and ordered them differently. The earlier frames need those, so they stay, and the
// frames from number k on get `nodes_<k>` and `cells_<k>`.
namespace heatwave {

/// Collective. Makes `cells` the mesh of the frames from `first_frame` on, and returns its sizes.
XdmfMesh write_hdf5_mesh(const Communicator &comm, const Path &path, const FieldMesh &cells,
                         std::size_t first_frame);

/// Collective. Writes one frame.
void write_hdf5_fields(const Communicator &comm, const Path &path, const PointFields &fields);

/// The meshes that resumed runs have added to a file, in the order of their first frames.
std::vector<XdmfMesh> added_hdf5_meshes(const Path &path, int dimension);

} // namespace heatwave
