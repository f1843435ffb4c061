#pragma once

#include "base/values.h"
#include "mesh/mesh_file.h"

// What VTK's legacy and XML formats share. It throws InputError.
namespace heatwave {

/// Adds a cell by VTK's number for its type. Its points must be there already.
void add_vtk_cell(MeshFile &mesh, long type, std::vector<long> nodes);

/// Whole numbers from 0 on.
std::vector<long> as_indices(const Values &numbers);

/// A file's arrays with one number for each cell, of which one may hold the ids.
class CellArrays {
public:
  /// Appends to the array of this name.
  void add(const std::string &name, bool is_whole, const Values &values);

  /// Gives the elements their groups.
  void choose_ids(MeshFile &mesh) const;

private:
  std::map<std::string, Values> arrays;
  std::vector<std::string> whole_arrays; ///< The names of those that may be meant as ids.
};

} // namespace heatwave
