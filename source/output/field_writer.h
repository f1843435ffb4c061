#pragma once

#include "base/archive.h"
#include "input/parameters.h"
#include "output/field_index.h"
#include "output/vtu_file.h"
#include "space/nodes.h"

namespace heatwave {

/// Writes the fields of each output time for ParaView. All members are collective.
template <int dim>
class FieldWriter {
public:
  using Fields = std::map<std::string, FieldVector>;

  FieldWriter(const Nodes<dim> &nodes, const Parameters &parameters);

  void write(double time, const Fields &fields);

  /// Brings solution.pvd or solution.xdmf up to date.
  void write_index() const;

  /// Forgets the frames so far; they will be overwritten.
  void start() { times.clear(); }

  /// Removes the frames that a killed run wrote after its checkpoint.
  void drop_later_frames() const;

  void serialize(Archive &archive)
  {
    archive(times, names, mesh.n_points, mesh.n_cells, mesh.n_corners);
  }

private:
  void write_vtu(double time, const Fields &fields);
  void write_hdf5(const Fields &fields);

  const Nodes<dim> &nodes;
  const Parameters &parameters;
  Values times;
  std::vector<std::string> names;
  XdmfMesh mesh{dim};

  /// Made for the first frame: the cells, and the unknown at each of their points.
  std::optional<VtuFile> vtu;
  std::vector<dealii::types::global_dof_index> vtu_dofs;
  bool has_materials = false;
};

} // namespace heatwave
