#include "app/field_writer.h"

#include <deal.II/numerics/data_out.h>

#include <fmt/core.h>
#include <hdf5.h>

namespace heatwave::app {

using namespace dealii;

template <int dim>
FieldWriter<dim>::FieldWriter(const Nodes<dim> &nodes, const Parameters &parameters)
    : nodes(nodes), parameters(parameters)
{
}

template <int dim>
void FieldWriter<dim>::write(double time, const Fields &fields)
{
  const bool is_vtu = parameters.field_format == Parameters::FieldFormat::vtu;
  DataOut<dim> out;
  out.attach_dof_handler(nodes.dof_handler);
  names.clear();
  for (const auto &[name, values] : fields) {
    out.add_data_vector(values, name, DataOut<dim>::type_dof_data);
    names.push_back(name);
  }
  Vector<float> materials(nodes.mesh().n_active_cells());
  for (const auto &cell : nodes.cells)
    materials[cell->active_cell_index()] = static_cast<float>(cell->material_id());
  if (is_vtu && nodes.communicator().any(!materials.all_zero()))
    out.add_data_vector(materials, "material", DataOut<dim>::type_cell_data);
  const Element<dim> &element = nodes.element;
  out.build_patches(*element.mapping, element.is_simplex && !is_vtu ? 1 : element.settings.degree,
                    element.is_curved ? DataOut<dim>::curved_inner_cells
                                      : DataOut<dim>::no_curved_cells);

  nodes.communicator().on_root(
      [this] { std::filesystem::create_directories(parameters.directory / "solution"); });
  if (is_vtu)
    write_vtu(out, time);
  else
    write_hdf5(out);
  times.push_back(time);
  // Rewriting the index at every frame would take quadratic time.
  if (times.size() % (1 + times.size() / 100) == 0)
    write_index();
}

template <int dim>
void FieldWriter<dim>::write_vtu(DataOut<dim> &out, double time) const
{
  const Communicator &comm = nodes.communicator();
  const Path stem = parameters.directory / frame_name(times.size());
  const auto piece = [&](int rank) {
    return stem.string() + (comm.size() == 1 ? ".vtu" : fmt::format("_{}.vtu", rank));
  };
  out.set_flags(
      DataOutBase::VtkFlags(time, times.size(), false, DataOutBase::VtkFlags::best_speed));
  const std::vector<int> writers =
      comm.concatenate(std::vector<int>(nodes.cells.empty() ? 0 : 1, comm.rank()));
  comm.together([&] {
    if (nodes.cells.empty())
      return;
    std::ostringstream text;
    out.write_vtu(text);
    write_file(piece(comm.rank()), text.str());
    if (comm.size() == 1 || comm.rank() != writers[0])
      return;
    std::vector<std::string> pieces;
    pieces.reserve(writers.size());
    for (const int rank : writers)
      pieces.push_back(Path(piece(rank)).filename());
    std::ostringstream record;
    out.write_pvtu_record(record, pieces);
    write_file(stem.string() + ".pvtu", record.str());
  });
}

template <int dim>
void FieldWriter<dim>::write_hdf5(const DataOut<dim> &out)
{
  const Communicator &comm = nodes.communicator();
  DataOutBase::DataOutFilter filter(DataOutBase::DataOutFilterFlags(true, true));
  if (!nodes.cells.empty())
    out.write_filtered_data(filter);
  mesh.n_points = static_cast<std::uint64_t>(comm.sum(nodes.cells.empty() ? 0 : filter.n_nodes()));
  mesh.n_cells = static_cast<std::uint64_t>(comm.sum(nodes.cells.empty() ? 0 : filter.n_cells()));
  mesh.n_corners = nodes.element.fe->reference_cell().n_vertices();

  // Parallel HDF5 cannot recover from a failed write, so the room is claimed beforehand.
  const Path mesh_file = parameters.directory / "solution/mesh.h5";
  const Path file = parameters.directory / (frame_name(times.size()) + ".h5");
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
    if (parameters.field_format == Parameters::FieldFormat::vtu)
      write_file(parameters.directory / "solution.pvd",
                 pvd_index(times, comm.size() == 1 ? "vtu" : "pvtu"));
    else
      write_file(parameters.directory / "solution.xdmf", xdmf_index(times, mesh, names));
  });
}

template <int dim>
void FieldWriter<dim>::drop_later_frames() const
{
  const Communicator &comm = nodes.communicator();
  comm.on_root([&] {
    bool found = true;
    for (std::size_t frame = times.size(); found; ++frame) {
      const std::string stem = (parameters.directory / frame_name(frame)).string();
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

} // namespace heatwave::app
