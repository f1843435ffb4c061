#pragma once

#include "app/field_index.h"
#include "app/parameters.h"
#include "base/archive.h"
#include "space/nodes.h"

namespace dealii {
template <int dim, int spacedim>
class DataOut;
}

namespace heatwave::app {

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
  void write_vtu(dealii::DataOut<dim, dim> &out, double time) const;
  void write_hdf5(const dealii::DataOut<dim, dim> &out);

  const Nodes<dim> &nodes;
  const Parameters &parameters;
  Values times;
  std::vector<std::string> names;
  XdmfMesh mesh{dim};
};

} // namespace heatwave::app
