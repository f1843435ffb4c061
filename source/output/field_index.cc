#include "output/field_index.h"

#include <fmt/core.h>

#include <map>

namespace heatwave {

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

std::string xdmf_index(const Values &times, const XdmfMesh &mesh,
                       const std::vector<std::string> &fields)
{
  const std::map<std::uint64_t, const char *> shapes{
      {2, "Polyline"},
      {3, "Triangle"},
      {4, mesh.dimension == 2 ? "Quadrilateral" : "Tetrahedron"},
      {8, "Hexahedron"}};
  const auto item = [](std::uint64_t rows, std::uint64_t columns, bool is_real,
                       const std::string &where) {
    return fmt::format(
        R"(<DataItem Dimensions="{} {}" NumberType="{}" Precision="{}" Format="HDF">{}</DataItem>)",
        rows, columns, is_real ? "Float" : "UInt", is_real ? 8 : 4, where);
  };
  const std::string geometry =
      fmt::format("    <Geometry GeometryType=\"{}\">{}</Geometry>\n"
                  "    <Topology TopologyType=\"{}\" NumberOfElements=\"{}\" "
                  "NodesPerElement=\"{}\">{}</Topology>\n",
                  mesh.dimension == 3 ? "XYZ" : "XY",
                  item(mesh.n_points, mesh.dimension == 3 ? 3 : 2, true, "solution/mesh.h5:/nodes"),
                  shapes.at(mesh.n_corners), mesh.n_cells, mesh.n_corners,
                  item(mesh.n_cells, mesh.n_corners, false, "solution/mesh.h5:/cells"));

  std::string text =
      "<?xml version=\"1.0\"?>\n<Xdmf Version=\"3.0\"><Domain>\n"
      "<Grid Name=\"solution\" GridType=\"Collection\" CollectionType=\"Temporal\">\n";
  for (std::size_t frame = 0; frame < times.size(); ++frame) {
    text += fmt::format("  <Grid GridType=\"Uniform\">\n    <Time Value=\"{}\"/>\n{}", times[frame],
                        geometry);
    for (const std::string &field : fields)
      text += fmt::format(
          "    <Attribute Name=\"{}\" AttributeType=\"Scalar\" Center=\"Node\">{}</Attribute>\n",
          field, item(mesh.n_points, 1, true, frame_name(frame) + ".h5:/" + field));
    text += "  </Grid>\n";
  }
  return text + "</Grid>\n</Domain></Xdmf>\n";
}

} // namespace heatwave
