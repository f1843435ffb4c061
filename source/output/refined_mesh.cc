#include "output/refined_mesh.h"

#include "base/dimensions.h"
#include "base/mesh_communicator.h"
#include "base/points.h"
#include "output/vtu_file.h"

#include <numeric>

namespace heatwave {

template <int dim>
void write_refined_mesh(const RefinableMesh<dim> &mesh, const Path &directory)
{
  const bool is_cube = mesh.cells->all_reference_cells_are_hyper_cube();
  constexpr std::array vtk_order{0U, 1U, 3U, 2U, 4U, 5U, 7U, 6U};
  FieldMesh cells{{}, {}, {}, dim, is_cube ? 1 << dim : dim + 1};
  Values sizes;
  for (const auto &cell : mesh.cells->active_cell_iterators()) {
    if (!cell->is_locally_owned())
      continue;
    for (const unsigned int v : cell->vertex_indices()) {
      const Position x = position_of(cell->vertex(is_cube ? vtk_order.at(v) : v));
      cells.points.insert(cells.points.end(), x.begin(), x.end());
      sizes.push_back(cell->diameter());
    }
    cells.materials.push_back(static_cast<std::int32_t>(cell->material_id()));
  }
  const Communicator comm = communicator_of(*mesh.cells);
  cells.points = comm.concatenate(cells.points);
  cells.materials = comm.concatenate(cells.materials);
  sizes = comm.concatenate(sizes);
  comm.on_root([&] {
    cells.corners.resize(sizes.size());
    std::iota(cells.corners.begin(), cells.corners.end(), 0);
    write_file(directory / "refined_mesh.vtu", VtuFile(cells).text(0, {{"cell_size", sizes}}));
    write_file(directory / "refined_mesh.txt", mesh.refinement.text());
  });
}

#define HEATWAVE_INSTANTIATE(dim)                                                                  \
  template void write_refined_mesh(const RefinableMesh<dim> &, const Path &);
HEATWAVE_FOR_EACH_DIMENSION(HEATWAVE_INSTANTIATE)

} // namespace heatwave
