#include "output/field_writer.h"

#include "output/hdf5_file.h"
#include "output/linear_cells.h"

#include <fmt/core.h>

namespace heatwave {

template <int dim>
FieldWriter<dim>::FieldWriter(const Nodes<dim> &nodes, const Parameters &parameters)
    : nodes(nodes), parameters(parameters)
{
}

template <int dim>
void FieldWriter<dim>::write(double time, const Fields &fields)
{
  const Communicator &comm = nodes.communicator();
  const Path &directory = parameters.output.directory;
  comm.on_root([&] { std::filesystem::create_directories(directory / "solution"); });
  if (!has_cells || times.empty())
    prepare_cells();

  names.clear();
  PointFields at_points;
  for (const auto &[name, field] : fields) {
    names.push_back(name);
    Values &values = at_points[name];
    values.reserve(dofs.size());
    for (const auto dof : dofs)
      values.push_back(field(dof));
  }
  if (is_vtu())
    write_vtu(time, at_points);
  else
    write_hdf5_fields(comm, directory / (frame_name(times.size()) + ".h5"), at_points);
  times.push_back(time);
  // Rewriting the index at every frame would take quadratic time, so it may lag by 1% of them.
  if (times.size() % (1 + times.size() / 100) == 0)
    write_index();
}

template <int dim>
void FieldWriter<dim>::prepare_cells()
{
  dofs.clear();
  const FieldMesh cells = linear_cells(nodes, dofs);
  has_materials = !cells.materials.empty();
  if (is_vtu()) {
    nodes.communicator().together([&] { vtu.emplace(cells); });
  } else {
    const XdmfMesh sizes = write_hdf5_mesh(
        nodes.communicator(), parameters.output.directory / mesh_file_name, cells, times.size());
    if (times.empty())
      mesh = sizes;
  }
  has_cells = true;
}

template <int dim>
void FieldWriter<dim>::write_vtu(double time, const PointFields &fields) const
{
  const Communicator &comm = nodes.communicator();
  const Path stem = parameters.output.directory / frame_name(times.size());
  const auto piece = [&](int rank) {
    return stem.string() + (comm.size() == 1 ? ".vtu" : fmt::format("_{}.vtu", rank));
  };

  const std::vector<int> writers =
      comm.concatenate(std::vector<int>(nodes.cells.empty() ? 0 : 1, comm.rank()));
  comm.together([&] {
    if (nodes.cells.empty())
      return;
    write_file(piece(comm.rank()), vtu->text(time, fields));
    if (comm.size() == 1 || comm.rank() != writers[0])
      return;
    std::vector<std::string> pieces;
    pieces.reserve(writers.size());
    for (const int rank : writers)
      pieces.push_back(Path(piece(rank)).filename());
    write_file(stem.string() + ".pvtu", pvtu_record(pieces, names, has_materials));
  });
}

template <int dim>
void FieldWriter<dim>::write_index() const
{
  const Communicator &comm = nodes.communicator();
  if (times.empty())
    return;
  comm.on_root([&] {
    const Path &directory = parameters.output.directory;
    if (is_vtu())
      return write_file(directory / "solution.pvd",
                        pvd_index(times, comm.size() == 1 ? "vtu" : "pvtu"));
    std::vector<XdmfMesh> meshes = added_hdf5_meshes(directory / mesh_file_name, dim);
    meshes.insert(meshes.begin(), mesh);
    write_file(directory / "solution.xdmf", xdmf_index(times, meshes, names));
  });
}

template <int dim>
void FieldWriter<dim>::drop_later_frames() const
{
  const Communicator &comm = nodes.communicator();
  comm.on_root([&] {
    bool found = true;
    for (std::size_t frame = times.size(); found; ++frame) {
      const std::string stem = (parameters.output.directory / frame_name(frame)).string();
      found = false;
      for (const char *extension : {".vtu", ".pvtu", ".h5"})
        found |= std::filesystem::remove(stem + extension);
      for (int rank = 0; rank < comm.size(); ++rank)
        found |= std::filesystem::remove(fmt::format("{}_{}.vtu", stem, rank));
    }
  });
}

template class FieldWriter<1>;
template class FieldWriter<2>;
template class FieldWriter<3>;

} // namespace heatwave
