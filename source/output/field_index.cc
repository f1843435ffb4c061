#include "output/field_index.h"

#include <fmt/core.h>

#include <map>

namespace heatwave {
namespace {

std::string data_item(std::uint64_t rows, std::uint64_t columns, bool is_real,
                      const std::string &file, const std::string &dataset)
{
  return fmt::format(
      R"(<DataItem Dimensions="{} {}" NumberType="{}" Precision="{}" Format="HDF">{}:/{}</DataItem>)",
      rows, columns, is_real ? "Float" : "UInt", is_real ? 8 : 4, file, dataset);
}

std::string geometry_and_topology(const XdmfMesh &mesh)
{
  const std::map<std::uint64_t, const char *> shapes{
      {2, "Polyline"},
      {3, "Triangle"},
      {4, mesh.dimension == 2 ? "Quadrilateral" : "Tetrahedron"},
      {8, "Hexahedron"}};
  return fmt::format("    <Geometry GeometryType=\"{}\">{}</Geometry>\n"
                     "    <Topology TopologyType=\"{}\" NumberOfElements=\"{}\" "
                     "NodesPerElement=\"{}\">{}</Topology>\n",
                     mesh.dimension == 3 ? "XYZ" : "XY",
                     data_item(mesh.n_points, xdmf_coordinates(mesh.dimension), true,
                               mesh_file_name, mesh_dataset("nodes", mesh.first_frame)),
                     shapes.at(mesh.n_corners), mesh.n_cells, mesh.n_corners,
                     data_item(mesh.n_cells, mesh.n_corners, false, mesh_file_name,
                               mesh_dataset("cells", mesh.first_frame)));
}

} // namespace

std::string frame_name(std::size_t frame)
{
  return fmt::format("solution/solution_{:05}", frame);
}

std::string pvd_index(const Values &times, const std::string &extension)
{
  std::string text =
      "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"0.1\">\n  <Collection>\n";
  for (std::size_t frame = 0; frame < times.size(); ++frame)
    text += fmt::format("    <DataSet timestep=\"{}\" part=\"0\" file=\"{}.{}\"/>\n", times[frame],
                        frame_name(frame), extension);
  return text + "  </Collection>\n</VTKFile>\n";
}

std::string mesh_dataset(const std::string &kind, std::size_t first_frame)
{
  return first_frame == 0 ? kind : fmt::format("{}_{}", kind, first_frame);
}

std::string xdmf_index(const Values &times, const std::vector<XdmfMesh> &meshes,
                       const std::vector<std::string> &fields)
{
  std::string text =
      "<?xml version=\"1.0\"?>\n<Xdmf Version=\"3.0\"><Domain>\n"
      "<Grid Name=\"solution\" GridType=\"Collection\" CollectionType=\"Temporal\">\n";
  auto next = meshes.begin();
  std::string geometry;
  std::uint64_t n_points = 0;
  for (std::size_t frame = 0; frame < times.size(); ++frame) {
    if (next != meshes.end() && next->first_frame == frame) {
      geometry = geometry_and_topology(*next);
      n_points = next->n_points;
      ++next;
    }
    text += fmt::format("  <Grid GridType=\"Uniform\">\n    <Time Value=\"{}\"/>\n{}", times[frame],
                        geometry);
    for (const std::string &field : fields)
      text += fmt::format(
          "    <Attribute Name=\"{}\" AttributeType=\"Scalar\" Center=\"Node\">{}</Attribute>\n",
          field, data_item(n_points, 1, true, frame_name(frame) + ".h5", field));
    text += "  </Grid>\n";
  }
  return text + "</Grid>\n</Domain></Xdmf>\n";
}

} // namespace heatwave
