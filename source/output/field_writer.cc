#include "output/field_writer.h"

#include "output/linear_cells.h"

#include <deal.II/numerics/data_out.h>

#include <fmt/core.h>
#include <hdf5.h>

namespace heatwave {

using namespace dealii;

namespace {

/// deal.II writes HDF5 in two or three dimensions only, so a line is put into the plane.
struct LineInPlane : DataOut<1> {
  struct Writer : DataOutInterface<1, 2> {
    const std::vector<DataOutBase::Patch<1, 2>> &get_patches() const override { return patches; }

    std::vector<std::string> get_dataset_names() const override { return names; }

    std::vector<DataOutBase::Patch<1, 2>> patches;
    std::vector<std::string> names;
  };

  Writer in_plane() const
  {
    Writer writer;
    writer.names = get_dataset_names();
    for (const DataOutBase::Patch<1, 1> &patch : get_patches()) {
      DataOutBase::Patch<1, 2> &copy = writer.patches.emplace_back();
      copy.vertices[0][0] = patch.vertices[0][0];
      copy.vertices[1][0] = patch.vertices[1][0];
      copy.n_subdivisions = patch.n_subdivisions;
      copy.reference_cell = patch.reference_cell;
      copy.data = patch.data;
    }
    return writer;
  }
};

template <int dim>
const DataOut<dim> &writer_of(const DataOut<dim> &patches)
{
  return patches;
}

LineInPlane::Writer writer_of(const LineInPlane &line)
{
  return line.in_plane();
}

} // namespace

template <int dim>
FieldWriter<dim>::FieldWriter(const Nodes<dim> &nodes, const Parameters &parameters)
    : nodes(nodes), parameters(parameters)
{
}

template <int dim>
void FieldWriter<dim>::write(double time, const Fields &fields)
{
  names.clear();
  for (const auto &field : fields)
    names.push_back(field.first);

  nodes.communicator().on_root(
      [this] { std::filesystem::create_directories(parameters.output.directory / "solution"); });
  if (parameters.output.field_format == Parameters::Output::FieldFormat::vtu)
    write_vtu(time, fields);
  else
    write_hdf5(fields);
  times.push_back(time);
  // Rewriting the index at every frame would take quadratic time.
  if (times.size() % (1 + times.size() / 100) == 0)
    write_index();
}

template <int dim>
void FieldWriter<dim>::write_vtu(double time, const Fields &fields)
{
  const Communicator &comm = nodes.communicator();
  const Path stem = parameters.output.directory / frame_name(times.size());
  const auto piece = [&](int rank) {
    return stem.string() + (comm.size() == 1 ? ".vtu" : fmt::format("_{}.vtu", rank));
  };

  if (!vtu) {
    const FieldMesh cells = linear_cells(nodes, vtu_dofs);
    has_materials = !cells.materials.empty();
    vtu.emplace(cells);
  }
  const std::vector<int> writers =
      comm.concatenate(std::vector<int>(nodes.cells.empty() ? 0 : 1, comm.rank()));
  comm.together([&] {
    if (nodes.cells.empty())
      return;
    std::map<std::string, Values> at_points;
    for (const auto &[name, field] : fields)
      for (const auto dof : vtu_dofs)
        at_points[name].push_back(field(dof));
    write_file(piece(comm.rank()), vtu->text(time, at_points));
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
void FieldWriter<dim>::write_hdf5(const Fields &fields)
{
  std::conditional_t<dim == 1, LineInPlane, DataOut<dim>> patches;
  patches.attach_dof_handler(nodes.dof_handler);
  for (const auto &[name, values] : fields)
    patches.add_data_vector(values, name, DataOut<dim>::type_dof_data);
  const Element<dim> &element = nodes.element;
  patches.build_patches(*element.mapping, element.is_simplex ? 1 : element.settings.degree,
                        element.is_curved && dim > 1 ? DataOut<dim>::curved_inner_cells
                                                     : DataOut<dim>::no_curved_cells);
  const auto &out = writer_of(patches);

  const Communicator &comm = nodes.communicator();
  DataOutBase::DataOutFilter filter(DataOutBase::DataOutFilterFlags(true, true));
  if (!nodes.cells.empty())
    out.write_filtered_data(filter);
  mesh.n_points = static_cast<std::uint64_t>(comm.sum(nodes.cells.empty() ? 0 : filter.n_nodes()));
  mesh.n_cells = static_cast<std::uint64_t>(comm.sum(nodes.cells.empty() ? 0 : filter.n_cells()));
  mesh.n_corners = nodes.element.fe->reference_cell().n_vertices();

  // Parallel HDF5 cannot recover from a failed write, so the room is claimed beforehand.
  const Path mesh_file = parameters.output.directory / "solution/mesh.h5";
  const Path file = parameters.output.directory / (frame_name(times.size()) + ".h5");
  comm.on_root([&] {
    const std::size_t mesh_bytes =
        times.empty() ? 24 * mesh.n_points + 4 * mesh.n_corners * mesh.n_cells : 0;
    File(file, File::Mode::create).reserve(65536 + mesh_bytes + 8 * names.size() * mesh.n_points);
  });

  // deal.II's writer needs cells on every rank that takes part.
  MPI_Comm writers = MPI_COMM_NULL;
  MPI_Comm_split(comm.get(), nodes.cells.empty() ? MPI_UNDEFINED : 0, comm.rank(), &writers);
  if (writers == MPI_COMM_NULL)
    return;
  H5Eset_auto(H5E_DEFAULT, nullptr, nullptr);
  try {
    out.write_hdf5_parallel(filter, times.empty(), mesh_file, file, writers);
  } catch (const ExceptionBase &) {
    throw std::runtime_error(
        file.string() + " cannot be written. Free some space, or choose another Output/Directory.");
  }
  MPI_Comm_free(&writers);
}

template <int dim>
void FieldWriter<dim>::write_index() const
{
  const Communicator &comm = nodes.communicator();
  if (times.empty())
    return;
  comm.on_root([&] {
    if (parameters.output.field_format == Parameters::Output::FieldFormat::vtu)
      write_file(parameters.output.directory / "solution.pvd",
                 pvd_index(times, comm.size() == 1 ? "vtu" : "pvtu"));
    else
      write_file(parameters.output.directory / "solution.xdmf", xdmf_index(times, mesh, names));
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
