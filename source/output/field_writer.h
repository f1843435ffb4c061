#pragma once

#include "base/archive.h"
#include "input/parameters.h"
#include "output/field_index.h"
#include "output/vtu_file.h"
#include "space/nodes.h"

namespace heatwave {

/// Writes the fields of each output time for ParaView: the same cells and values, as VTU or as
/// HDF5. All members are collective.
template <int dim>
class FieldWriter {
public:
  using Fields = std::map<std::string, FieldVector>;

  FieldWriter(const Nodes<dim> &nodes, const Parameters &parameters);

  void write(double time, const Fields &fields);

  /// Brings solution.pvd or solution.xdmf up to date.
  void write_index() const;

  const Values &written_times() const { return times; }

  /// Forgets the frames so far; they will be overwritten.
  void start() { times.clear(); }

  /// Removes the frames that a killed run wrote after its checkpoint.
  void drop_later_frames() const;

  void serialize(Archive &archive)
  {
    archive(times, names, mesh.n_points, mesh.n_cells, mesh.n_corners);
  }

private:
  void write_vtu(double time, const PointFields &fields) const;

  /// Cuts the mesh into linear cells, and encodes them for the frames from the next on.
  void prepare_cells();

  bool is_vtu() const
  {
    return parameters.output.field_format == Parameters::Output::FieldFormat::vtu;
  }

  const Nodes<dim> &nodes;
  const Parameters &parameters;
  Values times;
  std::vector<std::string> names;
  XdmfMesh mesh{dim}; ///< That of the first HDF5 frame.

  // Set by prepare_cells().
  bool has_cells = false, has_materials = false;
  std::vector<dealii::types::global_dof_index> dofs; ///< The unknown at each of the cells' points.
  std::optional<VtuFile> vtu;
};

} // namespace heatwave
